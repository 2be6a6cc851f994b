# Sliding vertices onto their neighbours, for `_mesh/simplify.py`. The formulas round just as they do there.

cdef enum:
    RESTING, WAITING, WON, MOVING

cdef double UPRIGHT = 0.5, SLENDEREST = 0.02, SHORT = 1e-4


@cython.final
cdef class Sliding(Loop):
    """No two of the moving vertices share a triangle, so each can change its own."""

    cdef const Vector *at
    cdef Index *corner
    cdef double *error
    cdef uint32_t *bounds  # of each vertex's corners
    cdef uint32_t *corners
    cdef Index *moving
    cdef uint8_t *gone
    cdef Index salt
    cdef const double *tolerance
    cdef Index *goes_to

    cdef void run(self, Index start, Index stop, int thread) noexcept nogil:
        cdef Index row, vertex, target
        for row in range(start, stop):
            vertex = self.moving[row]
            target = self.target_of(vertex)
            self.gone[row] = self.slide(vertex, target, False) and self.slide(vertex, target, True)
            if self.gone[row]:
                self.goes_to[vertex] = target

    cdef inline Vector spoke(self, Index vertex, Index corner) noexcept nogil:
        return minus(self.at[self.corner[corner]], self.at[vertex])

    cdef inline Vector normal_at(self, Index vertex, Index corner) noexcept nogil:
        cdef Index a = next_corner(corner)
        cdef Vector normal = cross(self.spoke(vertex, a), self.spoke(vertex, next_corner(a)))
        cdef double size = max(length(normal), 1e-300)
        return vector(normal.x / size, normal.y / size, normal.z / size)

    cdef Index target_of(self, Index vertex) noexcept nogil:
        cdef double xx = 0, yy = 0, zz = 0, xy = 0, xz = 0, yz = 0, cost, least = INFINITY
        cdef Vector v
        cdef Index k, a, target = -1
        for k in range(self.bounds[vertex], self.bounds[vertex + 1]):
            v = self.normal_at(vertex, self.corners[k])
            xx, yy, zz = xx + v.x * v.x, yy + v.y * v.y, zz + v.z * v.z
            xy, xz, yz = xy + v.x * v.y, xz + v.x * v.z, yz + v.y * v.z
        for k in range(self.bounds[vertex], self.bounds[vertex + 1]):
            a = self.corner[next_corner(self.corners[k])]
            v = minus(self.at[a], self.at[vertex])
            cost = SHORT * inner(v, v) + xx * v.x * v.x + yy * v.y * v.y + zz * v.z * v.z
            cost = cost + xy * v.x * v.y * 2 + xz * v.x * v.z * 2 + yz * v.y * v.z * 2
            cost *= 1 + <double>(mixed(0, a + self.salt) >> 32) / 2147483648.0
            if cost < least or (cost == least and a > target):
                least, target = cost, a
        return target

    cdef bint slide(self, Index vertex, Index target, bint really) noexcept nogil:
        cdef Vector step = minus(self.at[target], self.at[vertex]), to_a, to_b, after
        cdef double inherited = 0, size, made
        cdef Index k, own, a, b, staying = 0
        for k in range(self.bounds[vertex], self.bounds[vertex + 1]):
            a = next_corner(self.corners[k])
            if self.corner[a] == target or self.corner[next_corner(a)] == target:
                inherited = max(inherited, self.error[a // 3])
        for k in range(self.bounds[vertex], self.bounds[vertex + 1]):
            own = self.corners[k]
            a = next_corner(own)
            b = next_corner(a)
            if self.corner[a] != target and self.corner[b] != target:
                to_a, to_b = minus(self.spoke(vertex, a), step), minus(self.spoke(vertex, b), step)
                after, staying = cross(to_a, to_b), staying + 1
                size = length(after)
                made = max(self.error[own // 3], inherited) + fabs(inner(after, step)) / max(size, 1e-300)
                if really:
                    self.error[own // 3] = made
                elif (
                    made > self.tolerance[vertex]
                    or size < slenderest(self.spoke(vertex, a), self.spoke(vertex, b)) * longest_of(to_a, to_b)
                    or inner(after, self.normal_at(vertex, own)) <= UPRIGHT * size
                ):
                    return False
            if really:
                self.corner[own] = target
        return staying > 0

    cdef inline bint yields(self, Index vertex, const uint8_t *state, const uint32_t *rank) noexcept nogil:
        """Whether a neighbour that is still waiting goes before it."""
        cdef Index k, other
        for k in range(self.bounds[vertex], self.bounds[vertex + 1]):
            other = self.corner[next_corner(self.corners[k])]
            if (state[other] == WAITING or state[other] == WON) and (
                rank[other] < rank[vertex] or (rank[other] == rank[vertex] and other < vertex)
            ):
                return True
        return False


cdef inline double longest_of(Vector a, Vector b) noexcept nogil:
    return max(square_of(a), square_of(b), square_of(minus(b, a)), 1e-300)


cdef inline double slenderest(Vector a, Vector b) noexcept nogil:
    return min(SLENDEREST, max(length(cross(a, b)), 1e-300) / longest_of(a, b) / 2)


def slid(points, triangles, tolerance, int passes, int attempts):
    cdef Held held = Held()
    cdef Sliding loop = Sliding()
    cdef Index count = len(points), size = triangles.size, turn, row, vertex, k, waiting, moving, kept, first
    if size >> 32:
        return NotImplemented
    corners, goes_to = np.array(triangles, INDEX, order="C"), np.arange(count, dtype=INDEX)
    cdef Index *corner = held.indices(corners)
    cdef uint8_t *tries = <uint8_t *>held.scratch(count)
    cdef uint8_t *state = <uint8_t *>held.scratch(count)
    cdef uint32_t *rank = <uint32_t *>held.scratch(4 * count)
    cdef Index *queue = <Index *>held.scratch(8 * count)
    cdef uint32_t *ends = <uint32_t *>held.scratch(4 * (count + 1)) + 1
    loop.at, loop.corner, loop.bounds = held.vectors(points), corner, ends - 1
    loop.tolerance, loop.goes_to = held.floats(tolerance), held.indices(goes_to)
    loop.error, loop.corners = <double *>held.cleared(8 * (size // 3)), <uint32_t *>held.scratch(4 * size)
    loop.moving, loop.gone = <Index *>held.scratch(8 * count), <uint8_t *>held.scratch(count)
    memset(tries, attempts, count)

    for turn in range(passes):
        memset(ends - 1, 0, 4 * (count + 1))
        for row in range(size):
            ends[corner[row]] += 1
        counts_to_starts(ends, count)
        for row in range(size):
            loop.corners[ends[corner[row]]] = row
            ends[corner[row]] += 1
        loop.salt, waiting, moving = turn * count, 0, 0
        for vertex in range(count):
            state[vertex] = RESTING
            if tries[vertex] and loop.tolerance[vertex] > 0 and loop.bounds[vertex] < loop.bounds[vertex + 1]:
                state[vertex], rank[vertex] = WAITING, mixed(0, vertex + loop.salt) >> 32
                queue[waiting], waiting = vertex, waiting + 1
        for _ in range(3):
            first = moving
            for vertex in queue[:waiting]:
                if not loop.yields(vertex, state, rank):
                    state[vertex], loop.moving[moving], moving = WON, vertex, moving + 1
            kept = 0
            for vertex in queue[:waiting]:
                for k in range(loop.bounds[vertex], loop.bounds[vertex + 1] if state[vertex] == WAITING else 0):
                    if state[corner[next_corner(loop.corners[k])]] == WON:
                        state[vertex] = RESTING
                        break
                if state[vertex] == WAITING:
                    queue[kept], kept = vertex, kept + 1
            for vertex in loop.moving[first:moving]:
                state[vertex] = MOVING
            waiting = kept
        if not moving:
            break
        loop.over(0, moving, 256)
        for row in range(moving):
            vertex = loop.moving[row]
            tries[vertex] -= 1
            for k in range(loop.bounds[vertex], loop.bounds[vertex + 1] if loop.gone[row] else 0):
                tries[corner[next_corner(loop.corners[k])]] = attempts
        kept = 0
        for row in range(0, size, 3):
            if corner[row] != corner[row + 1] and corner[row + 1] != corner[row + 2] and corner[row + 2] != corner[row]:
                corner[kept], corner[kept + 1], corner[kept + 2] = corner[row], corner[row + 1], corner[row + 2]
                loop.error[kept // 3], kept = loop.error[row // 3], kept + 3
        size = kept
    return goes_to
