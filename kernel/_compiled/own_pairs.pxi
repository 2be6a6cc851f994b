# The pairs of a tree's own faces whose boxes meet.

cdef enum:
    TASKS = 512


cdef struct Tagged:
    int32_t tag[3]  # its simple corners; the others have numbers that match nothing
    int32_t family


cdef struct NodePair:
    int32_t a, b


cdef class OwnPairs(PairLoop):
    """The tree against itself, from pairs of nodes that are far enough down to share out."""

    cdef Tree tree
    cdef Tagged *tagged  # in the tree's order
    cdef int32_t *family  # of each node, if all its faces have one; else -1
    cdef NodePair *tasks

    cdef void examine(self, Index f, Index g, int thread) noexcept nogil:
        pass

    cdef tuple search(self, simple, family):
        """Examines the pairs whose boxes meet, but for those of one family or with a simple corner in common."""
        cdef Held held = Held()
        cdef Index count = self.tree.elements.count, tasks = 1, task, more
        self.tagged = <Tagged *>held.scratch(count * sizeof(Tagged))
        self.family = <int32_t *>held.scratch(4 * <Index>self.tree.size)
        self.label(held.flags(simple), NULL if family is None else held.indices(family))
        cdef NodePair *spare = <NodePair *>held.scratch(3 * TASKS * sizeof(NodePair))
        self.tasks = <NodePair *>held.cleared(3 * TASKS * sizeof(NodePair))
        while 0 < tasks < TASKS:
            more = 0
            for task in range(tasks):
                more += self.visit(self.tasks[task], spare + more, 0)
            self.tasks, spare, tasks = spare, self.tasks, more
        self.over(0, tasks, 4, 1 if count > 1000 else TASKS)
        return self.pairs()

    cdef void run(self, Index start, Index stop, int thread) noexcept nogil:
        cdef NodePair waiting[3 * DEEPEST]
        cdef int depth
        cdef Index task
        for task in range(start, stop):
            waiting[0], depth = self.tasks[task], 1
            while depth and self.found[thread].count <= 2 * self.most:
                depth += self.visit(waiting[depth - 1], waiting + depth - 1, thread) - 1
        self.count_in(thread)

    @cython.final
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

    @cython.final
    cdef inline void compare(self, const Node *a, const Node *b, int thread) noexcept nogil:
        cdef const Box *boxes = self.tree.boxes
        cdef const Tagged *p
        cdef const Tagged *q
        cdef int32_t ones[LEAF]
        cdef int32_t others[LEAF]
        cdef int32_t i, j
        cdef int row, column, rows = reaching(boxes, a, &b.box, ones), columns = reaching(boxes, b, &a.box, others)
        for row in range(rows):
            i = ones[row]
            p = &self.tagged[i]
            for column in range(row + 1 if a == b else 0, columns):
                j = others[column]
                q = &self.tagged[j]
                if share_a_tag(p, q) | (not meet(&boxes[i], &boxes[j])) | ((p.family == q.family) & (p.family >= 0)):
                    continue
                self.examine(self.tree.order[i], self.tree.order[j], thread)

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
