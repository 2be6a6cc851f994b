# Triangles with more than a margin between them, for `_search/plain_gaps.py`. It rounds just as that does.

cdef inline bint parts_along(const Vector *corner, Vector way, Vector size, double margin) noexcept nogil:
    cdef double a = inner(corner[0], way), b = inner(corner[1], way), c = inner(corner[2], way)
    cdef double p = inner(corner[3], way), q = inner(corner[4], way), r = inner(corner[5], way)
    cdef double gap = max(min(a, b, c) - max(p, q, r), min(p, q, r) - max(a, b, c)) - margin * length(way)
    return not gap <= 16 * ROUNDOFF * inner(size, absolute(way)) + 1e-290


@cython.final
cdef class Gaps(OnTriangles):
    cdef const Index *others
    cdef const double *margin
    cdef uint8_t *apart

    cdef void run(self, Index start, Index stop, int thread) noexcept nogil:
        cdef Index row
        for row in range(start, stop):
            self.apart[row] = self.is_wide(self.corner + 3 * row, self.others + 3 * row, self.margin[row])

    cdef inline bint is_wide(self, const Index *one, const Index *other, double margin) noexcept nogil:
        cdef Vector corner[6]
        cdef Vector edge[6]
        cdef Vector normal, size = vector(0, 0, 0)
        cdef int k, first
        for k in range(6):
            corner[k] = minus(self.at[one[k] if k < 3 else other[k - 3]], self.at[one[0]])
            size = higher(size, absolute(corner[k]))
        for k in range(6):
            edge[k] = minus(corner[k], corner[k - 1 if k % 3 else k + 2])
        for first in range(0, 6, 3):
            normal = cross(edge[first], edge[first + 1])
            if parts_along(corner, normal, size, margin):
                return True
            for k in range(3):
                if parts_along(corner, cross(normal, edge[first + k]), size, margin):
                    return True
        for k in range(9):
            if parts_along(corner, cross(edge[k // 3], edge[3 + k % 3]), size, margin):
                return True
        return False


def farther_than(margin, vertices, a, b):
    cdef Gaps loop = Gaps(vertices, a.T)
    found = _empty(loop.size, bool)
    loop.others, loop.margin, loop.apart = loop.held.indices(b.T), loop.held.floats(margin), loop.held.flags(found)
    loop.over(0, loop.size, 1024)
    return found
