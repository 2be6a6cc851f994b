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


cdef struct Tagged:
    int32_t tag[3]  # its simple corners; the others have numbers that match nothing
    int32_t family


cdef struct NodePair:
    int32_t a, b


@cython.final
cdef class Contacts(PairLoop):
    """The tree against itself, from pairs of nodes that are far enough down to share out."""

    cdef Tree tree
    cdef const int8_t *axis
    cdef const int8_t *facing
    cdef Tagged *tagged  # in the tree's order
    cdef int32_t *family  # of each node, if all its faces have one; else -1
    cdef NodePair *tasks

    cdef void run(self, Index start, Index stop, int thread) noexcept nogil:
        cdef NodePair waiting[3 * DEEPEST]
        cdef int depth
        cdef Index task
        for task in range(start, stop):
            waiting[0], depth = self.tasks[task], 1
            while depth and self.found[thread].count <= 2 * self.most:
                depth += self.visit(waiting[depth - 1], waiting + depth - 1, thread) - 1
        self.count_in(thread)

    cdef inline int visit(self, NodePair pair, NodePair *then, int thread) noexcept nogil:
        """Returns how many pairs of nodes below these are to be visited."""
        cdef const Node *nodes = self.tree.nodes
        cdef const Node *a = &nodes[pair.a]
        cdef const Node *b = &nodes[pair.b]
        cdef int count
        if self.family[pair.a] == self.family[pair.b] >= 0:
            return 0
        if a.count and b.count:
            self.compare(a, b, thread)
            return 0
        if a == b:
            then[0].a = then[0].b = then[2].a = pair.a + 1
            then[1].a = then[1].b = then[2].b = a.first
            return 2 + meet(&a[1].box, &nodes[a.first].box)
        if a.count or (not b.count and girth(&a.box) < girth(&b.box)):
            a, b, pair.a, pair.b = b, a, pair.b, pair.a
        then[0].a, then[0].b = pair.a + 1, pair.b
        count = meet(&a[1].box, &b.box)
        then[count].a, then[count].b = a.first, pair.b
        return count + meet(&nodes[a.first].box, &b.box)

    cdef inline void compare(self, const Node *a, const Node *b, int thread) noexcept nogil:
        cdef const Box *boxes = self.tree.boxes
        cdef const Index *corner = self.tree.elements.corner
        cdef const Tagged *p
        cdef const Tagged *q
        cdef int32_t ones[LEAF]
        cdef int32_t others[LEAF]
        cdef int32_t i, j
        cdef Index f, g
        cdef int kind, row, column, rows = reaching(boxes, a, &b.box, ones), columns = reaching(boxes, b, &a.box, others)
        for row in range(rows):
            i = ones[row]
            p = &self.tagged[i]
            for column in range(row + 1 if a == b else 0, columns):
                j = others[column]
                q = &self.tagged[j]
                if share_a_tag(p, q) | (not meet(&boxes[i], &boxes[j])) | ((p.family == q.family) & (p.family >= 0)):
                    continue
                f, g = self.tree.order[i], self.tree.order[j]
                kind = kind_of_pair(self.tree.elements.at, corner + 3 * f, corner + 3 * g, self.axis[f], self.facing[f])
                if kind:
                    self.add(thread, f, 4 * g + kind)

    cdef void label(self, const uint8_t *simple, const Index *family) noexcept nogil:
        cdef Index row, face, vertex
        cdef const Node *node
        cdef int32_t own
        cdef int k
        for row in range(self.tree.elements.count):
            face = self.tree.order[row]
            self.tagged[row].family = family[face] if family != NULL else -1
            for k in range(3):
                vertex = self.tree.elements.corner[3 * face + k]
                self.tagged[row].tag[k] = vertex if simple[vertex] else ~row
        for row in reversed(range(self.tree.size)):
            node = &self.tree.nodes[row]
            own = self.tagged[node.first].family if node.count else self.family[row + 1]
            if not node.count and own != self.family[node.first]:
                own = -1
            for k in range(1, node.count):
                own = own if own == self.tagged[node.first + k].family else -1
            self.family[row] = own


cdef inline int reaching(const Box *boxes, const Node *leaf, const Box *other, int32_t *found) noexcept nogil:
    """The leaf's elements that meet the box, and how many."""
    cdef int count = 0
    cdef int32_t row
    for row in range(leaf.first, leaf.first + leaf.count):
        found[count] = row
        count += meet(&boxes[row], other)
    return count


cdef inline float girth(const Box *box) noexcept nogil:
    return box.high[0] - box.low[0] + box.high[1] - box.low[1] + box.high[2] - box.low[2]


cdef inline bint share_a_tag(const Tagged *p, const Tagged *q) noexcept nogil:
    cdef bint found = False
    cdef int k
    for k in range(3):
        found |= (p.tag[k] == q.tag[0]) | (p.tag[k] == q.tag[1]) | (p.tag[k] == q.tag[2])
    return found


cdef enum:
    TASKS = 512
    CROWDED = 400  # boxes that each one meets: so many pairs cost as much as oriented boxes do


def met_pairs(faces, Index most):
    cdef Held held = Held()
    cdef Contacts loop = Contacts()
    cdef Index count = len(faces.corners), tasks = 1, task, more
    if count < 2 or len(faces.vertices) >> 31:
        return NotImplemented
    simple = simple_stars(faces.vertices, faces.corners)
    loop.tree = BoxIndex(faces.vertices, faces.corners)
    if count > 16 * CROWDED and loop.tree.crowding(32) > CROWDED:
        return NotImplemented
    loop.axis, loop.facing, loop.most = held.signs(faces.axis), held.signs(faces.facing), most
    loop.tagged = <Tagged *>held.scratch(count * sizeof(Tagged))
    loop.family = <int32_t *>held.scratch(4 * <Index>loop.tree.size)
    loop.label(held.flags(simple), NULL if faces.family is None else held.indices(faces.family))

    cdef NodePair *spare = <NodePair *>held.scratch(3 * TASKS * sizeof(NodePair))
    loop.tasks = <NodePair *>held.cleared(3 * TASKS * sizeof(NodePair))
    while 0 < tasks < TASKS:
        more = 0
        for task in range(tasks):
            more += loop.visit(loop.tasks[task], spare + more, 0)
        loop.tasks, spare, tasks = spare, loop.tasks, more
    loop.over(0, tasks, 4, 1 if count > 1000 else TASKS)
    f, g = loop.pairs()
    return f, g >> 2, g & 3
