# A tree of boxes along the axes, for `_search/boxes.py`.
#
# Boxes are floats of 32 bits. Shifting, scaling and rounding all keep order, so no overlap is missed.
# Elements are sorted along a Morton curve, and a node is split where its codes first differ.

cdef enum:
    LEAF = 8  # elements at most
    DEEPEST = 160  # levels: below the 120th, nodes are halved


cdef struct Box:
    float low[3]
    float high[3]


cdef struct Node:
    Box box
    int32_t first  # a leaf's first element; else its second child, the first being the next node
    int32_t count  # of a leaf's elements; else 0


cdef inline bint meet(const Box *a, const Box *b) noexcept nogil:
    return (
        (a.low[0] <= b.high[0]) & (b.low[0] <= a.high[0])
        & (a.low[1] <= b.high[1]) & (b.low[1] <= a.high[1])
        & (a.low[2] <= b.high[2]) & (b.low[2] <= a.high[2])
    )


cdef inline void widen(Box *box, const Box *other) noexcept nogil:
    cdef int k
    for k in range(3):
        box.low[k], box.high[k] = min(box.low[k], other.low[k]), max(box.high[k], other.high[k])


cdef inline uint64_t spread_bits(uint64_t x) noexcept nogil:
    """Ten of them, to every third place."""
    x = (x | x << 16) & <uint64_t>0x30000FF
    x = (x | x << 8) & <uint64_t>0x300F00F
    x = (x | x << 4) & <uint64_t>0x30C30C3
    return (x | x << 2) & <uint64_t>0x9249249


cdef struct Elements:
    const Vector *at
    const Index *corner
    Index count
    int width


cdef Elements elements_of(Held held, points, elements) except *:
    cdef Elements found
    found.at, found.corner = held.vectors(points), held.indices(elements)
    found.count, found.width = elements.shape
    return found


cdef inline void bounds_of(const Elements *of, Index row, Vector *low, Vector *high) noexcept nogil:
    cdef const Index *corner = of.corner + row * of.width
    cdef Vector least = of.at[corner[0]], most = least, p
    cdef int k
    for k in range(1, of.width):
        p = of.at[corner[k]]
        least, most = lower(least, p), higher(most, p)
    low[0], high[0] = least, most


cdef class Tree(Loop):
    cdef Held held
    cdef Elements elements
    cdef Vector origin
    cdef double scale
    cdef Vector margin  # by which the boxes are widened
    cdef Box *boxes  # of the elements, in the tree's order
    cdef int32_t *order
    cdef Node *nodes
    cdef int32_t size
    cdef Keyed *items
    cdef Box *unsorted

    def __init__(self, points, elements, double margin=0):
        cdef Held passing = Held()
        cdef Index row, count = len(elements)
        if count >> 30:
            raise MemoryError
        self.held, self.margin = Held(), vector(margin, margin, margin)
        self.elements = elements_of(self.held, points, elements)
        self.choose_frame(len(points))
        self.unsorted = <Box *>passing.scratch(count * sizeof(Box))
        self.over(0, count, 4096)
        self.items = <Keyed *>passing.scratch(2 * count * sizeof(Keyed))
        for row in range(count):
            self.items[row].row = row
        self.boxes = <Box *>self.held.scratch(count * sizeof(Box))
        self.order = <int32_t *>self.held.scratch(4 * count)
        self.nodes = <Node *>self.held.scratch(2 * count * sizeof(Node))  # most are never touched
        if count:
            self.encode(0, count)
            sort_many(self.items, self.items + count, count)
            with nogil:
                for row in range(count):
                    self.boxes[row] = self.unsorted[self.items[row].row]
                self.build(0, count, 0)

    cdef void choose_frame(self, Index count) noexcept:
        """From a sample, since any frame is sound: a poor one only makes more boxes meet."""
        cdef Vector low = vector(INFINITY, INFINITY, INFINITY), high = times(low, -1), a, b
        cdef Index row = 0
        cdef int bits
        while row < self.elements.count:
            bounds_of(&self.elements, row, &a, &b)
            low, high = lower(low, a), higher(high, b)
            row += 1 + self.elements.count // 1024
        self.origin = lower(higher(vector(0, 0, 0), low), high)
        frexp(max(high.x - low.x, high.y - low.y, high.z - low.z, 1e-100), &bits)
        self.scale = ldexp(1, -bits)

    cdef inline Box box_between(self, Vector low, Vector high) noexcept nogil:
        cdef Box box
        cdef int k
        low, high = times(minus(low, self.origin), self.scale), times(minus(high, self.origin), self.scale)
        for k in range(3):
            box.low[k] = <float>min(max(along(&low, k), -1e37), 1e37)
            box.high[k] = <float>min(max(along(&high, k), -1e37), 1e37)
        return box

    cdef void run(self, Index start, Index stop, int thread) noexcept nogil:
        cdef Vector low, high
        cdef Index row
        for row in range(start, stop):
            bounds_of(&self.elements, row, &low, &high)
            self.unsorted[row] = self.box_between(minus(low, self.margin), plus(high, self.margin))

    cdef void encode(self, Index start, Index stop) noexcept nogil:
        """By where their middles are among themselves."""
        cdef float low[3]
        cdef float middle, widest = 1e-30
        cdef float high[3]
        cdef const Box *box
        cdef Index row
        cdef int k
        cdef uint64_t key
        for k in range(3):
            low[k], high[k] = INFINITY, -INFINITY
        for row in range(start, stop):
            box = &self.unsorted[self.items[row].row]
            for k in range(3):
                middle = box.low[k] + box.high[k]
                low[k], high[k] = min(low[k], middle), max(high[k], middle)
        for k in range(3):
            widest = max(widest, high[k] - low[k])
        cdef float factor = 1023 / widest
        for row in range(start, stop):
            box, key = &self.unsorted[self.items[row].row], 0
            for k in range(3):
                middle = (box.low[k] + box.high[k] - low[k]) * factor
                key = key << 1 | spread_bits(<int>middle if 0 < middle < 1024 else 0)
            self.items[row].key = key

    cdef void build(self, Index start, Index stop, int depth) noexcept nogil:
        cdef Node *node = &self.nodes[self.size]
        cdef Keyed *items = self.items
        cdef Index row, low = start, high = stop - 1
        self.size += 1
        if stop - start <= LEAF:
            node.box, node.first, node.count = self.boxes[start], start, stop - start
            for row in range(start, stop):
                self.order[row] = items[row].row
                widen(&node.box, &self.boxes[row])
            return
        if items[low].key == items[high].key and depth < 90:
            self.encode(start, stop)
            sort_keyed(items + start, items + self.elements.count + start, stop - start)
            for row in range(start, stop):
                self.boxes[row] = self.unsorted[items[row].row]
        cdef uint64_t first = items[low].key, differing = first ^ items[high].key, own
        if not differing or depth >= 120:
            high = (start + stop) // 2
        else:
            while high - low > 1:
                row = (low + high) // 2
                own = first ^ items[row].key
                if own < differing and own < (own ^ differing):  # it lacks the leading bit
                    low = row
                else:
                    high = row
        self.build(start, high, depth + 1)
        node.first, node.count = self.size, 0
        self.build(high, stop, depth + 1)
        node.box = node[1].box
        widen(&node.box, &self.nodes[node.first].box)


@cython.final
cdef class Overlaps(PairLoop):
    """Of a tree's elements with others, or with later ones of its own. Exact, on the doubles."""

    cdef Held held
    cdef Tree tree
    cdef Elements others
    cdef bint within
    cdef uint8_t *near  # if only this is wanted

    def __init__(self, Tree tree, points, elements):
        self.held, self.tree, self.most = Held(), tree, 1
        self.others = elements_of(self.held, points, elements)

    cdef void run(self, Index start, Index stop, int thread) noexcept nogil:
        """Rows that follow each other mostly lie together, so a few at a time are ruled out by one box."""
        cdef Vector low[LEAF]
        cdef Vector high[LEAF]
        cdef Index rows[LEAF]
        cdef Vector least, most
        cdef Index k, count, hint, found
        while start < stop and self.tree.size:
            count = min(stop - start, <Index>LEAF)
            for k in range(count):
                rows[k] = self.tree.order[start + k] if self.within else start + k
                bounds_of(&self.others, rows[k], &low[k], &high[k])
                least, most = lower(least, low[k]) if k else low[0], higher(most, high[k]) if k else high[0]
            hint = 0 if self.within else self.find(least, most, -1, thread)
            for k in range(count if hint >= 0 else 0):
                if self.near == NULL:
                    self.find(low[k], high[k], rows[k], thread)
                elif reaches(&self.tree.elements, hint, low[k], high[k]):
                    self.near[rows[k]] = True
                else:
                    found = self.find(low[k], high[k], -1, thread)
                    self.near[rows[k]], hint = found >= 0, hint if found < 0 else found
            start += count
        self.count_in(thread)

    cdef inline Index find(self, Vector low, Vector high, Index row, int thread) noexcept nogil:
        """Adds the pairs of the box with this row. For a row of -1, it returns one element that meets it, or -1."""
        cdef int32_t waiting[DEEPEST]
        cdef int depth = 1
        cdef const Node *nodes = self.tree.nodes
        cdef const Node *node
        cdef Index at, own
        cdef Box box = self.tree.box_between(low, high)
        waiting[0] = 0
        while depth:
            depth -= 1
            node = &nodes[waiting[depth]]
            while not node.count and meet(&box, &node.box):
                waiting[depth] = node.first
                depth, node = depth + 1, node + 1
            if not (node.count and meet(&box, &node.box)):
                continue
            for at in range(node.first, node.first + node.count):
                own = self.tree.order[at]
                if (self.within and own >= row) or not meet(&box, &self.tree.boxes[at]):
                    continue
                if reaches(&self.tree.elements, own, low, high):
                    if row < 0:
                        return own
                    self.add(thread, own, row)
        return -1


cdef inline bint reaches(const Elements *of, Index row, Vector low, Vector high) noexcept nogil:
    cdef Vector a, b
    bounds_of(of, row, &a, &b)
    return (a.x <= high.x) & (a.y <= high.y) & (a.z <= high.z) & (b.x >= low.x) & (b.y >= low.y) & (b.z >= low.z)


cdef class BoxIndex(Tree):
    cdef object points, rows

    def __init__(self, points, elements):
        Tree.__init__(self, points, elements)
        self.points, self.rows = points, elements

    def overlaps(self, points, elements):
        return Overlaps(self, points, elements).batches(len(elements), 256)

    def own_overlaps(self):
        cdef Overlaps loop = Overlaps(self, self.points, self.rows)
        loop.within = True
        return loop.batches(self.elements.count, 256)

    def near(self, points, elements):
        cdef Overlaps loop = Overlaps(self, points, elements)
        found = _zeros(len(elements), bool)
        loop.near = loop.held.flags(found)
        loop.over(0, len(elements), 1024)
        return found

    def crowding(self, Index sample):
        rows = self.rows[:: len(self.rows) // sample + 1]
        return sum([len(found) for found, _ in self.overlaps(self.points, rows)]) / max(len(rows), 1)


def group_boxes(points, elements, groups):
    cdef Held held = Held()
    cdef Elements of = elements_of(held, points, elements)
    cdef const Index *group = held.indices(groups)
    lows = np.full((count_of(group, of.count), 3), INFINITY)
    highs = -lows
    cdef Vector *low = held.vectors(lows)
    cdef Vector *high = held.vectors(highs)
    cdef Vector a, b
    cdef Index row
    for row in range(of.count):
        bounds_of(&of, row, &a, &b)
        low[group[row]], high[group[row]] = lower(low[group[row]], a), higher(high[group[row]], b)
    return lows, highs
