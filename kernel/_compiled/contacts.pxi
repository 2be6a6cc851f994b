# The pairs of faces that meet anywhere but in a shared vertex or edge, for `_search/contacts.py`.

cdef enum:
    APART, CROSSING, TOUCHING, OVERLAPPING


cdef struct Face:
    const Vector *corner[3]
    bint shared[3]  # with the other of the pair
    int side[3]  # of the other's plane


cdef inline bint reaches_plane(Face *a, const Face *b) noexcept nogil:
    """Fills in the sides. False if all the corners that a does not share are strictly on one."""
    cdef Plane plane = plane_through(b.corner[0], b.corner[1], b.corner[2])
    cdef int k, total = 0, shared = 0
    for k in range(3):
        a.side[k] = 0 if a.shared[k] else side_of(&plane, a.corner[k])
        total, shared = total + a.side[k], shared + a.shared[k]
    return max(total, -total) + shared < 3


cdef inline bint parts_in_view(const Face *a, const Face *b, int axis, int facing) noexcept nogil:
    """Whether an edge of a has all of b outside it, but for the corners that they share."""
    cdef int edge, k
    for edge in range(3):
        for k in range(3):
            if b.shared[k]:
                if b.corner[k] == a.corner[before(edge)]:
                    break
            elif facing * turn_at(axis, a.corner[edge], a.corner[after(edge)], b.corner[k]) >= 0:
                break
        else:
            return True
    return False


cdef bint pierces(const Face *a, const Face *b) noexcept nogil:
    """Whether an edge of a meets b in one point that is no shared corner."""
    cdef int p, q, k, passing, seen
    for p in range(3):
        q = after(p)
        if a.side[p] == a.side[q] or a.shared[p] or a.shared[q]:
            continue
        seen = 0
        for k in range(3):
            passing = side_at(a.corner[p], a.corner[q], b.corner[k], b.corner[after(k)])
            seen |= (passing > 0) | (passing < 0) << 1
        if seen != 3:
            return True
    return False


cdef int coplanar_kind(const Face *a, const Face *b, int axis, int facing, int other_facing) noexcept nogil:
    cdef bint overlapping = True, touching = False, some_inside
    cdef int inward[3][3]
    cdef int turn, edge, k
    for turn in range(2):
        for edge in range(3):
            some_inside = False
            for k in range(3):
                inward[edge][k] = facing * turn_at(axis, a.corner[edge], a.corner[after(edge)], b.corner[k])
                some_inside |= inward[edge][k] > 0
            overlapping &= some_inside
        for k in range(3):
            touching |= not b.shared[k] and min(inward[0][k], inward[1][k], inward[2][k]) >= 0
        a, b, facing = b, a, other_facing
    return OVERLAPPING if overlapping else TOUCHING if touching else APART


cdef int kind_of_pair(const Vector *at, const Index *one, const Index *other, int axis, int facing) noexcept nogil:
    """The first face shows area along the axis. So what is apart in that view is apart."""
    cdef Face a, b
    cdef int k, other_facing
    for k in range(3):
        a.corner[k], b.corner[k] = at + one[k], at + other[k]
        a.shared[k] = (one[k] == other[0]) | (one[k] == other[1]) | (one[k] == other[2])
        b.shared[k] = (other[k] == one[0]) | (other[k] == one[1]) | (other[k] == one[2])
    if parts_in_view(&a, &b, axis, facing) or not reaches_plane(&b, &a):
        return APART
    other_facing = turn_at(axis, b.corner[0], b.corner[1], b.corner[2])
    if other_facing and parts_in_view(&b, &a, axis, other_facing):
        return APART
    if not (b.side[0] or b.side[1] or b.side[2]):
        return coplanar_kind(&a, &b, axis, facing, other_facing)
    return CROSSING if reaches_plane(&a, &b) and (pierces(&a, &b) or pierces(&b, &a)) else APART


@cython.final
cdef class Classifying(OnTriangles):
    cdef const int8_t *axis
    cdef const int8_t *facing
    cdef const Index *f
    cdef const Index *g
    cdef Index *kind

    cdef void run(self, Index start, Index stop, int thread) noexcept nogil:
        cdef Index row, f
        for row in range(start, stop):
            f = self.f[row]
            self.kind[row] = kind_of_pair(
                self.at, self.corner + 3 * f, self.corner + 3 * self.g[row], self.axis[f], self.facing[f]
            )


def kinds_of(faces, f, g):
    cdef Classifying loop = Classifying(faces.vertices, faces.corners)
    kinds = _empty(len(f), INDEX)
    loop.axis, loop.facing = loop.held.signs(faces.axis), loop.held.signs(faces.facing)
    loop.f, loop.g, loop.kind = loop.held.indices(f), loop.held.indices(g), loop.held.indices(kinds)
    loop.over(0, len(f), 512)
    return kinds


@cython.final
cdef class Contacts(OwnPairs):
    cdef const int8_t *axis
    cdef const int8_t *facing

    cdef void examine(self, Index f, Index g, int thread) noexcept nogil:
        cdef const Index *corner = self.tree.elements.corner
        cdef int kind = kind_of_pair(self.tree.elements.at, corner + 3 * f, corner + 3 * g, self.axis[f], self.facing[f])
        if kind:
            self.add(thread, f, 4 * g + kind)


cdef enum:
    CROWDED = 400  # boxes that each one meets: so many pairs cost as much as oriented boxes do


def met_pairs(faces, Index most):
    cdef Held held = Held()
    cdef Contacts loop = Contacts()
    cdef Index count = len(faces.corners)
    if count < 2 or len(faces.vertices) >> 31:
        return NotImplemented
    loop.tree = BoxIndex(faces.vertices, faces.corners)
    if count > 16 * CROWDED and loop.tree.crowding(32) > CROWDED:
        return NotImplemented
    loop.axis, loop.facing, loop.most = held.signs(faces.axis), held.signs(faces.facing), most
    f, g = loop.search(simple_stars(faces.vertices, faces.corners), faces.family)
    return f, g >> 2, g & 3
