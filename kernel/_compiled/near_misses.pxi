# Elements that may be within reach of each other, for `_search/near_misses.py`, which then measures them.

cdef inline bint edges_pass(const Vector *at, const Index *one, const Index *other, double reach) noexcept nogil:
    cdef Vector a = minus(at[one[1]], at[one[0]]), b = minus(at[other[1]], at[other[0]])
    cdef Vector apart = minus(at[other[0]], at[one[0]]), normal = cross(a, b)
    cdef double square = inner(normal, normal), height = inner(normal, apart), t, u
    if height * height > reach * reach * square:
        return False
    t, u = inner(cross(apart, b), normal), inner(cross(apart, a), normal)
    return min(t, u) > -0.01 * square and max(t, u) < 1.01 * square


@cython.final
cdef class CloseElements(Overlaps):
    cdef const uint8_t *marked

    cdef bint wanted(self, Index own, Index row) noexcept nogil:
        cdef const Elements *of = &self.tree.elements
        cdef const Index *one = of.corner + own * of.width
        cdef const Index *other = self.others.corner + row * self.others.width
        cdef bint marked = False
        cdef int i, j
        for i in range(of.width):
            for j in range(self.others.width):
                if one[i] == other[j]:
                    return False
                marked |= self.marked[one[i]] | self.marked[other[j]]
        if not marked:
            return False
        if self.within:
            return edges_pass(of.at, one, other, self.margin)
        return length(way_from(of.at, one, of.at[other[0]])) <= self.margin


def close_elements(vertices, elements, others, double reach, at):
    cdef CloseElements loop = CloseElements(Tree(vertices, elements), vertices, others)
    loop.within, loop.margin, loop.marked = others.shape[1] == 2, reach, loop.held.flags(at)
    loop.most = 1 << 62
    loop.over(0, len(others), 256)
    return loop.pairs()
