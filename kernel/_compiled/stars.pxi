# Vertices whose faces provably meet nowhere but in their shared edges. See `_search/simple_stars.py`.
#
# Both tests are triple products with the view, which may be any float vector. Each of their six terms
# passes through at most 7 roundings (two differences, two products and three sums), and more cover the
# bound's own.

cdef double STAR_ERROR = 9 * ROUNDOFF
cdef Vector ASKEW = vector(0.4183, -0.7219, 0.5511)


@cython.final
cdef class Stars(OnTriangles):
    cdef uint32_t *bounds  # of each vertex's spokes
    cdef uint64_t *spokes  # the next corner, then the previous
    cdef uint8_t *simple

    cdef void run(self, Index start, Index stop, int thread) noexcept nogil:
        cdef Index vertex, count
        cdef uint64_t *spokes
        for vertex in range(start, stop):
            spokes, count = self.spokes + self.bounds[vertex], self.bounds[vertex + 1] - self.bounds[vertex]
            self.simple[vertex] = (
                count > 2
                and (self.turn_once(vertex, spokes, count, False) or self.turn_once(vertex, spokes, count, True))
                and close_up(spokes, count)
            )

    cdef inline bint turn_once(self, Index vertex, const uint64_t *spokes, Index count, bint by_angle) noexcept nogil:
        """Seen along the sum of their normals; `by_angle` is slower, and right at more creases."""
        cdef Vector view = vector(0, 0, 0), hub = self.at[vertex], a, b, size, line, line_size
        cdef Index k, passes = 0
        cdef double leaving, arriving
        for k in range(count):
            a, b = minus(self.at[spokes[k] >> 32], hub), minus(self.at[<uint32_t>spokes[k]], hub)
            if by_angle:
                view = plus(view, times(direction(cross(a, b)), sqrt(fabs(1 - inner(direction(a), direction(b))))))
            else:
                view = plus(view, cross(a, b))
        view = direction(view)
        size = absolute(view)
        line, line_size = cross(view, ASKEW), cross_size(view, ASKEW)
        for k in range(count):
            a, b = minus(self.at[spokes[k] >> 32], hub), minus(self.at[<uint32_t>spokes[k]], hub)
            if not inner(cross(a, b), view) > STAR_ERROR * inner(cross_size(a, b), size) + 1e-290:
                return False
            leaving, arriving = inner(a, line), inner(b, line)
            if not fabs(leaving) > STAR_ERROR * inner(absolute(a), line_size) + 1e-290:
                return False
            passes += (leaving < 0) & (arriving > 0)
        return passes == 1


cdef inline Vector cross_size(Vector a, Vector b) noexcept nogil:
    a, b = absolute(a), absolute(b)
    return vector(a.y * b.z + a.z * b.y, a.z * b.x + a.x * b.z, a.x * b.y + a.y * b.x)


cdef bint close_up(uint64_t *spokes, Index count) noexcept nogil:
    """Whether one walk from face to face passes all. It may reorder them."""
    cdef Index done, k
    cdef uint64_t wanted
    if count > 32:
        sort_words(spokes, count)
        return walks_around(spokes, count)
    for done in range(1, count):
        wanted, k = <uint32_t>spokes[done - 1], done
        while k < count and spokes[k] >> 32 != wanted:
            k += 1
        if k == count:
            return False
        spokes[done], spokes[k] = spokes[k], spokes[done]
    return <uint32_t>spokes[count - 1] == spokes[0] >> 32


cdef bint walks_around(const uint64_t *spokes, Index count) noexcept nogil:
    cdef Index at = 0, steps, low, high
    cdef uint64_t wanted
    for steps in range(1, count + 1):
        wanted, low, high = <uint32_t>spokes[at], 0, count - 1
        while low < high:
            at = (low + high) // 2
            if spokes[at] >> 32 < wanted:
                low = at + 1
            else:
                high = at
        at = low
        if at == 0 or spokes[at] >> 32 != wanted:
            return steps == count and spokes[at] >> 32 == wanted
    return False


def simple_stars(vertices, faces, edges=None):
    cdef Stars loop = Stars(vertices, faces)
    cdef Index row, count = len(vertices)
    cdef const Index *corner
    cdef int k
    found = _zeros(count, bool)
    if max(count, 3 * loop.size) >> 32:
        return found
    cdef uint32_t *ends = <uint32_t *>loop.held.cleared(4 * (count + 1)) + 1
    cdef uint64_t *spokes = <uint64_t *>loop.held.scratch(24 * loop.size)
    for row in range(3 * loop.size):
        ends[loop.corner[row]] += 1
    counts_to_starts(ends, count)
    for row in range(loop.size):
        corner = loop.corner + 3 * row
        for k in range(3):
            spokes[ends[corner[k]]] = <uint64_t>corner[after(k)] << 32 | <uint64_t>corner[before(k)]
            ends[corner[k]] += 1
    loop.bounds, loop.spokes, loop.simple = ends - 1, spokes, loop.held.flags(found)
    loop.over(0, count, 512)
    return found
