# For `_search/near_misses.py` and `_solid/sturdy/separating.py`.

cdef inline bint edges_pass(Vector p, Vector q, Vector r, Vector s, double reach) noexcept nogil:
    cdef Vector a = minus(q, p), b = minus(s, r), apart = minus(r, p), normal = cross(a, b)
    cdef double square = inner(normal, normal), height = inner(normal, apart), t, u
    if height * height > reach * reach * square:
        return False
    t, u = inner(cross(apart, b), normal), inner(cross(apart, a), normal)
    return min(t, u) > -0.01 * square and max(t, u) < 1.01 * square


@cython.final
cdef class CloseCorners(OwnPairs):
    """Finds two half-edges, or a corner and the complement of a face."""

    cdef Index *owner  # of each vertex, the one corner that stands for it
    cdef double reach

    cdef void examine(self, Index f, Index g, int thread) noexcept nogil:
        cdef const Vector *at = self.tree.elements.at
        cdef const Index *one = self.tree.elements.corner + 3 * f
        cdef const Index *other = self.tree.elements.corner + 3 * g
        cdef Index a, b, c, d
        cdef int i, j
        for i in range(3):
            self.try_corner(3 * f + i, g, thread)
            self.try_corner(3 * g + i, f, thread)
            a, b = one[i], one[after(i)]
            for j in range(3 if a < b else 0):
                c, d = other[j], other[after(j)]
                if (c < d) & (a != c) & (a != d) & (b != c) & (b != d):
                    if edges_pass(at[a], at[b], at[c], at[d], self.reach):
                        self.add(thread, 3 * f + i, 3 * g + j)

    cdef inline void try_corner(self, Index corner, Index face, int thread) noexcept nogil:
        cdef const Vector *at = self.tree.elements.at
        cdef const Index *own = self.tree.elements.corner + 3 * face
        cdef Index vertex = self.tree.elements.corner[corner]
        if (self.owner[vertex] != corner) | (vertex == own[0]) | (vertex == own[1]) | (vertex == own[2]):
            return
        cdef Vector normal = normal_of(at, own)
        cdef double height = inner(normal, minus(at[vertex], at[own[0]]))
        if height * height <= self.reach * self.reach * inner(normal, normal):
            if length(way_from(at, own, at[vertex])) <= self.reach:
                self.add(thread, corner, ~face)


def close_corners(vertices, faces, double reach, at):
    cdef Held held = Held()
    cdef CloseCorners loop = CloseCorners()
    cdef Index row
    if len(faces) < 2 or len(vertices) >> 31:
        return NotImplemented
    loop.tree, loop.reach, loop.most = Tree(vertices, faces, reach / 2), reach, 1 << 60
    loop.owner = <Index *>held.scratch(8 * len(vertices))
    for row in range(3 * loop.tree.elements.count):
        loop.owner[loop.tree.elements.corner[row]] = row
    marked = at.take(faces.T)
    a, b = loop.search(_zeros(len(vertices), bool), -(marked[0] | marked[1] | marked[2]).view(np.int8))
    tail, head, to_face = faces.reshape(-1), faces[:, [1, 2, 0]].reshape(-1), b < 0
    to_faces = np.column_stack([tail[a[to_face]], faces[~b[to_face]]])
    a, b = a[~to_face], b[~to_face]
    return to_faces, np.stack([tail[a], head[a], tail[b], head[b]], axis=1)


def pushed_apart(corners, shares, ways, pushes, rates, wants, Index count, int sweeps, double enough):
    cdef Held held = Held()
    cdef Index row, k, misses = len(corners)
    moves = _zeros((count, 3))
    cdef const Index *corner = held.indices(corners)
    cdef const double *share = held.floats(shares)
    cdef const Vector *way = held.vectors(ways)
    cdef const Vector *push = held.vectors(pushes)
    cdef const double *rate = held.floats(rates)
    cdef const double *wanted = held.floats(wants)
    cdef Vector *move = held.vectors(moves)
    cdef double *force = <double *>held.cleared(24 * misses)
    cdef double *earlier = force + misses
    cdef double *ahead = earlier + misses
    cdef double most, widening
    cdef int sweep
    for sweep in range(sweeps):
        memset(move, 0, count * sizeof(Vector))
        for row in range(misses):
            ahead[row] = force[row] + sweep / (sweep + 3.0) * (force[row] - earlier[row])
            for k in range(4 * row, 4 * row + 4 * (ahead[row] != 0)):
                move[corner[k]] = plus(move[corner[k]], times(push[k], ahead[row]))
        most = -INFINITY
        for row in range(misses):
            widening = 0
            for k in range(4 * row, 4 * row + 4):
                widening += inner(move[corner[k]], way[row]) * share[k]
            most, earlier[row] = max(most, wanted[row] - widening), force[row]
            force[row] = max(ahead[row] + rate[row] * (wanted[row] - widening), 0)
        if most < enough:
            break
    return moves
