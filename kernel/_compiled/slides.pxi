# Sliding vertices onto neighbours, for `_solid/settling/slides.py`. Each formula is as it is there.

cdef enum:
    MOST_SPOKES = 64


cdef struct Move:
    Index end  # -1 if none can be made
    uint64_t turn  # the less, the sooner
    double error


@cython.final
cdef class Merging(Loop):
    cdef const Vector *at
    cdef const double *allowed
    cdef const double *drift
    cdef const Index *family
    cdef Index *corner
    cdef uint32_t *bounds  # of each vertex's corners
    cdef uint32_t *corners
    cdef Index *waiting  # vertices whose faces have changed
    cdef Move *best

    cdef void run(self, Index start, Index stop, int thread) noexcept nogil:
        cdef Index row, vertex, end, k, count
        cdef const uint32_t *own
        cdef Move *best
        cdef uint64_t turn
        cdef double thickness
        for row in range(start, stop):
            vertex = self.waiting[row]
            own, count = self.corners + self.bounds[vertex], self.bounds[vertex + 1] - self.bounds[vertex]
            best = &self.best[vertex]
            best.end = -1
            for k in range(count if count <= MOST_SPOKES else 0):
                end = self.corner[next_corner(own[k])]
                turn = turn_to_move(self.at, vertex, end)
                if best.end < 0 or turn < best.turn or (turn == best.turn and end < best.end):
                    thickness = self.swept(vertex, end, own, count)
                    if thickness >= 0:
                        best.end, best.turn, best.error = end, turn, thickness + self.drift[vertex]

    cdef double swept(self, Index start, Index end, const uint32_t *own, Index count) noexcept nogil:
        """The most that the surface moves, or -1 if the move spoils it."""
        cdef Vector step = minus(self.at[end], self.at[start]), to_a, to_b, was, now
        cdef double gained[MOST_SPOKES]
        cdef double margin[MOST_SPOKES]
        cdef double thickness, most = 0, limit = self.allowed[start]
        cdef Index k, a, b, first
        for k in range(count):
            a, b = self.corner[next_corner(own[k])], self.corner[next_corner(next_corner(own[k]))]
            to_a, to_b = minus(self.at[a], self.at[start]), minus(self.at[b], self.at[start])
            was, now = cross(to_a, to_b), cross(minus(to_a, step), minus(to_b, step))
            thickness = sqrt(
                max(inner(was, was), inner(now, now), square_of(cross(to_a, step)), square_of(cross(to_b, step)))
            )
            thickness = fabs(inner(was, step)) / max(thickness, 1e-300)
            if thickness > limit:
                return -1
            if a != end and b != end and (
                inner(was, now) < 0 or not height_of(self.at[end], self.at[a], self.at[b]) > limit
            ):
                return -1
            most, gained[k], margin[k], first = max(most, thickness), 0, 0, 0
            while self.family[own[first] // 3] != self.family[own[k] // 3]:
                first += 1
            gained[first] += length(now) - length(was)
            margin[first] += limit * (length(to_a) + length(to_b) + length(step))
        for k in range(count):
            if fabs(gained[k]) > margin[k]:
                return -1
        return most

    cdef inline bint goes_first(self, Index vertex) noexcept nogil:
        cdef const Move *own = &self.best[vertex]
        cdef Index k, corner, other
        for k in range(self.bounds[vertex], self.bounds[vertex + 1]):
            corner = next_corner(self.corners[k])
            for _ in range(2):
                other, corner = self.corner[corner], next_corner(corner)
                if self.best[other].end >= 0 and (
                    self.best[other].turn < own.turn or (self.best[other].turn == own.turn and other < vertex)
                ):
                    return False
        return True


cdef inline double square_of(Vector a) noexcept nogil:
    return inner(a, a)


cdef inline uint64_t turn_to_move(const Vector *at, Index start, Index end) noexcept nogil:
    cdef int exponent
    frexp(square_of(minus(at[start], at[end])), &exponent)
    return <uint64_t>((exponent + 2048) >> 2) << 32 | mixed(mixed(0, start), end) >> 32


def merged(vertices, triangles, spares, allowed, drift, family, int passes):
    cdef Held held = Held()
    cdef Merging loop = Merging()
    cdef Index count = len(vertices), size = triangles.size, row, vertex, k, waiting = 0, chosen
    if size >> 32:
        return NotImplemented
    corners, living = np.array(triangles, INDEX, order="C"), np.ones(len(triangles), bool)
    cdef Index *corner = held.indices(corners)
    cdef uint8_t *lives = held.flags(living)
    cdef const uint8_t *spare = held.flags(spares)
    cdef uint8_t *is_waiting = <uint8_t *>held.cleared(count)
    cdef Index *going = <Index *>held.scratch(8 * count)
    cdef uint32_t *ends = <uint32_t *>held.scratch(4 * (count + 1)) + 1
    cdef double error = 0
    loop.at, loop.allowed, loop.drift = held.vectors(vertices), held.floats(allowed), held.floats(drift)
    loop.family, loop.corner, loop.bounds = held.indices(family), corner, ends - 1
    loop.corners, loop.waiting = <uint32_t *>held.scratch(4 * size), <Index *>held.scratch(8 * count)
    loop.best = <Move *>held.scratch(count * sizeof(Move))
    for vertex in range(count):
        loop.best[vertex].end, loop.waiting[waiting] = -1, vertex
        waiting += spare[vertex]

    for _ in range(passes):
        memset(ends - 1, 0, 4 * (count + 1))
        for row in range(size):
            ends[corner[row]] += lives[row // 3] & spare[corner[row]]
        counts_to_starts(ends, count)
        for row in range(size):
            if lives[row // 3] & spare[corner[row]]:
                loop.corners[ends[corner[row]]] = row
                ends[corner[row]] += 1
        loop.over(0, waiting, 64)
        chosen = waiting = 0
        for vertex in range(count):
            is_waiting[vertex] = False
            if loop.best[vertex].end >= 0 and loop.goes_first(vertex):
                going[chosen], chosen = vertex, chosen + 1
        if not chosen:
            break
        for vertex in going[:chosen]:
            error = max(error, loop.best[vertex].error)
            for k in range(loop.bounds[vertex], loop.bounds[vertex + 1]):
                row = loop.corners[k] // 3 * 3
                for row in range(row, row + 3):
                    if spare[corner[row]] and not is_waiting[corner[row]]:
                        is_waiting[corner[row]], loop.waiting[waiting] = True, corner[row]
                        waiting += 1
                    lives[row // 3] &= corner[row] != loop.best[vertex].end
                corner[loop.corners[k]] = loop.best[vertex].end
    return corners[living], living, error
