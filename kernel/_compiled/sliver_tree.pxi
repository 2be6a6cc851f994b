# A tree of oriented boxes, for `_search/sliver_tree.py`, which says why its slack is enough.

cdef double BOX_SLACK = 2.0**-42

cdef enum:
    SMALL_BRANCH = 32  # elements, whose pairs with all others still fit in memory
    SHARED_LEVEL = 4  # of the tree, from which each thread builds whole branches


cdef struct Oriented:
    Vector centre
    Vector axis[3]  # the longest last
    double half[3]
    Index hub  # that all its elements share, or -1


cdef struct Branch:
    Index node, start, stop


cdef inline Branch half_of(Branch whole, bint second) noexcept nogil:
    cdef Index middle = (whole.start + whole.stop) // 2
    return Branch(2 * whole.node + second, middle if second else whole.start, whole.stop if second else middle)


cdef inline bint oriented_meet(const Oriented *a, const Oriented *b) noexcept nogil:
    cdef Vector gap = minus(b.centre, a.centre)
    cdef double cosine[3][3]
    cdef double apart[3]
    cdef double reach
    cdef int i, j
    if a.hub == b.hub >= 0:
        return False
    for i in range(3):
        apart[i], reach = inner(a.axis[i], gap), a.half[i]
        for j in range(3):
            cosine[i][j] = inner(a.axis[i], b.axis[j])
            reach += fabs(cosine[i][j]) * b.half[j]
        if fabs(apart[i]) > reach:
            return False
    for j in range(3):
        reach = b.half[j]
        for i in range(3):
            reach += fabs(cosine[i][j]) * a.half[i]
        if fabs(inner(b.axis[j], gap)) > reach:
            return False
    reach = a.half[0] * fabs(cosine[1][2]) + a.half[1] * fabs(cosine[0][2])
    reach += b.half[0] * fabs(cosine[2][1]) + b.half[1] * fabs(cosine[2][0])
    reach += BOX_SLACK * (a.half[2] + b.half[2] + fabs(gap.x) + fabs(gap.y) + fabs(gap.z))
    return fabs(apart[1] * cosine[0][2] - apart[0] * cosine[1][2]) <= reach


cdef inline Vector square_to(Vector axis, Vector hint) noexcept nogil:
    """Of length 1, and along the hint's product with the axis if that is clear of rounding."""
    cdef Vector across = cross(axis, direction(hint))
    if not inner(across, across) > 1e-24:
        across = cross(axis, vector(1, 0, 0) if fabs(axis.x) < 0.7 else vector(0, 1, 0))
    return direction(cross(axis, direction(cross(direction(across), axis))))


@cython.final
cdef class Slivers(PairLoop):
    """Node k has the children 2k and 2k + 1, which halve its elements."""

    cdef Held held
    cdef Elements elements
    cdef const double *places
    cdef const Index *hub
    cdef int dimensions
    cdef Keyed *items  # the elements, in the tree's order
    cdef Oriented *boxes
    cdef int level  # that is being built, or -1
    cdef Elements others  # if only these are asked about
    cdef uint8_t *near

    def __init__(self, points, elements, hub, places):
        cdef Index row, count = len(elements)
        cdef Held held = Held()
        self.held, self.elements = held, elements_of(held, points, elements)
        self.hub, self.places, self.dimensions = held.indices(hub), held.floats(places), places.shape[1]
        self.items = <Keyed *>held.scratch(2 * count * sizeof(Keyed))
        self.boxes = <Oriented *>held.scratch((<Index>2 << bit_length(count)) * sizeof(Oriented))
        for row in range(count):
            self.items[row].row = row
        for self.level in range(SHARED_LEVEL + 1):
            self.over(1 << self.level, 2 << self.level, 1, 1 if count > 2048 else 1024)
        self.level = -1

    cdef void build_at_level(self, Index node) noexcept nogil:
        cdef Branch own = Branch(1, 0, self.elements.count)
        cdef int bit
        for bit in reversed(range(self.level)):
            if own.stop - own.start < 2:
                return
            own = half_of(own, node >> bit & 1)
        if own.stop > own.start:
            self.build(node, own.start, own.stop)

    cdef void build(self, Index node, Index start, Index stop) noexcept nogil:
        if stop - start > 1:
            self.sort_along_widest(start, stop)
            if self.level == SHARED_LEVEL:
                self.build(2 * node, start, (start + stop) // 2)
                self.build(2 * node + 1, (start + stop) // 2, stop)
        self.fit(&self.boxes[node], start, stop)

    cdef void sort_along_widest(self, Index start, Index stop) noexcept nogil:
        cdef double low, high, value, widest = -1
        cdef Index row
        cdef int k, chosen = 0
        for k in range(self.dimensions):
            low, high, row = INFINITY, -INFINITY, start
            while row < stop:
                value = self.places[self.items[row].row * self.dimensions + k]
                low, high, row = min(low, value), max(high, value), row + 1 + (stop - start) // 16
            if high - low > widest:
                widest, chosen = high - low, k
        for row in range(start, stop):
            self.items[row].key = float_key(self.places[self.items[row].row * self.dimensions + chosen])
        sort_keyed(self.items + start, self.items + self.elements.count + start, stop - start)

    cdef inline Vector point(self, Index row, int k) noexcept nogil:
        return self.elements.at[self.elements.corner[self.items[row].row * self.elements.width + k]]

    cdef void fit(self, Oriented *box, Index start, Index stop) noexcept nogil:
        """Along the sum of some elements' longest sides, and flat towards the corner farthest from that."""
        cdef Vector first = self.point((start + stop) // 2, 0), total = vector(0, 0, 0), widest = total, side, longest
        cdef Index row = start, stride = 1 + (stop - start) // 16
        cdef int k, axis, width = self.elements.width
        cdef double low[3]
        cdef double high[3]
        cdef double value, farthest = 0
        while row < stop:
            longest = vector(0, 0, 0)
            for k in range(width):
                side = minus(self.point(row, (k + 1) % width), self.point(row, k))
                longest = side if inner(side, side) > inner(longest, longest) else longest
            total, row = plus(total, times(longest, -1 if inner(longest, total) < 0 else 1)), row + stride
        box.axis[2] = direction(total) if inner(total, total) > 1e-290 else vector(1, 0, 0)
        row = start
        while row < stop:
            for k in range(width):
                side = minus(self.point(row, k), first)
                longest = cross(side, box.axis[2])
                if inner(longest, longest) > farthest:
                    farthest, widest = inner(longest, longest), side
            row += stride
        box.axis[0] = square_to(box.axis[2], widest)
        box.axis[1] = cross(box.axis[2], box.axis[0])

        box.hub, box.centre = self.hub[self.items[start].row], first
        for axis in range(3):
            low[axis] = high[axis] = 0
        for row in range(start, stop):
            box.hub = box.hub if box.hub == self.hub[self.items[row].row] else -1
            for k in range(width):
                side = minus(self.point(row, k), first)
                for axis in range(3):
                    value = inner(side, box.axis[axis])
                    low[axis], high[axis] = min(low[axis], value), max(high[axis], value)
        value = 0
        for axis in range(3):
            box.centre = plus(box.centre, times(box.axis[axis], (low[axis] + high[axis]) / 2))
            value += high[axis] - low[axis]
        for axis in range(3):
            box.half[axis] = (high[axis] - low[axis]) / 2 + BOX_SLACK * (length(box.centre) + value)

    cdef void run(self, Index start, Index stop, int thread) noexcept nogil:
        cdef Index row
        for row in range(start, stop):
            if self.level >= 0:
                self.build_at_level(row)
            elif self.near != NULL:
                self.near[row] = self.reaches(self.others.corner + 3 * row, 1, self.elements.count)
            else:
                self.pair_with_later(row, thread)
        self.count_in(thread)

    cdef bint reaches(self, const Index *corner, Index node, Index count) noexcept nogil:
        cdef const Oriented *box = &self.boxes[node]
        cdef Vector a = minus(self.others.at[corner[0]], box.centre), b = minus(self.others.at[corner[1]], box.centre)
        cdef Vector c = minus(self.others.at[corner[2]], box.centre)
        cdef Vector size = higher(higher(absolute(a), absolute(b)), absolute(c))
        cdef double p, q, r, slack = BOX_SLACK * (size.x + size.y + size.z)
        cdef int k
        for k in range(3):
            p, q, r = inner(a, box.axis[k]), inner(b, box.axis[k]), inner(c, box.axis[k])
            if max(min(p, q, r), -max(p, q, r)) > box.half[k] + slack:
                return False
        if count == 1:
            return True
        return self.reaches(corner, 2 * node, count // 2) or self.reaches(corner, 2 * node + 1, count - count // 2)

    cdef void pair_with_later(self, Index row, int thread) noexcept nogil:
        """For the small branch that starts at a row. Later elements are in the second halves that it is not in."""
        cdef Branch own = Branch(1, 0, self.elements.count), above = own
        while own.stop - own.start > SMALL_BRANCH:
            own = half_of(own, row >= (own.start + own.stop) // 2)
        if row != own.start:
            return
        self.within(own, thread)
        while above.node != own.node:
            if row < (above.start + above.stop) // 2:
                self.between(own, half_of(above, True), thread)
            above = half_of(above, row >= (above.start + above.stop) // 2)

    cdef void within(self, Branch a, int thread) noexcept nogil:
        if a.stop - a.start > 1 and self.boxes[a.node].hub < 0:
            self.within(half_of(a, False), thread)
            self.within(half_of(a, True), thread)
            self.between(half_of(a, False), half_of(a, True), thread)

    cdef void between(self, Branch a, Branch b, int thread) noexcept nogil:
        if not oriented_meet(&self.boxes[b.node], &self.boxes[a.node]):
            return
        if a.stop - a.start > b.stop - b.start:
            a, b = b, a
        if b.stop - b.start == 1:
            self.add(thread, self.items[a.start].row, self.items[b.start].row)
        else:
            self.between(a, half_of(b, False), thread)
            self.between(a, half_of(b, True), thread)


def oriented_pairs(points, elements, hub, places):
    return Slivers(points, elements, hub, places).batches(len(elements), 64)


def near_oriented(points, few, places, triangles):
    cdef Slivers loop = Slivers(points, few, np.full(len(few), -1), places)
    found = _zeros(len(triangles), bool)
    loop.others, loop.near = elements_of(loop.held, points, triangles), loop.held.flags(found)
    loop.over(0, len(triangles) if len(few) else 0, 512)
    return found
