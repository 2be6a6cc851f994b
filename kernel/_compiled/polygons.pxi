# Triangulating, for `_arrangement/polygons.py` and `delaunay.py`. Each step is as it is there.

cdef enum:
    MOST_CORNERS = 48


cdef bint span_loop(const double *x, const double *y, int size, int *corners) noexcept nogil:
    """The triangles with the least sum of squared sides over area."""
    cdef double best[MOST_CORNERS][MOST_CORNERS]
    cdef int apex[MOST_CORNERS][MOST_CORNERS]
    cdef double area, error, total
    cdef int span, i, j, k
    for span in range(1, size):
        for i in range(size - span):
            k = i + span
            best[i][k], apex[i][k] = INFINITY if span > 1 else 0, i + 1
            for j in range(i + 1, k):
                area = rounded_turn(x[i], y[i], x[j], y[j], x[k], y[k], &error)
                if area > error:
                    total = square(x[i] - x[j], y[i] - y[j]) + square(x[j] - x[k], y[j] - y[k])
                    total = best[i][j] + best[j][k] + (total + square(x[k] - x[i], y[k] - y[i])) / area
                    if total < best[i][k]:
                        best[i][k], apex[i][k] = total, j
    if best[0][size - 1] == INFINITY:
        return False
    unfold(apex, size, corners)
    return True


cdef void unfold(int apex[MOST_CORNERS][MOST_CORNERS], int size, int *corners) noexcept nogil:
    """From the apex over each chord to the triangles, level by level from the first."""
    cdef int i, k, side, row, start = 0, stop = 1, count = 1
    corners[0], corners[1], corners[2] = 0, apex[0][size - 1], size - 1
    while start < stop:
        for side in range(2):
            for row in range(start, stop):
                i, k = corners[3 * row + side], corners[3 * row + side + 1]
                if k - i > 1:
                    corners[3 * count], corners[3 * count + 1], corners[3 * count + 2] = i, apex[i][k], k
                    count += 1
        start, stop = stop, count


cdef inline double square(double x, double y) noexcept nogil:
    return x * x + y * y


def filled_loops(points, polygons, starts, sizes, followers):
    if not isinstance(points.exact, Store) or sizes.max(initial=0) > MOST_CORNERS:
        return NotImplemented
    cdef Held held = Held()
    cdef Store store = points.exact
    solved, found = _zeros(len(starts), bool), _empty(((sizes - 2).sum(), 3), INDEX)
    cdef const Vector *at = held.vectors(points.nearest)
    cdef const Index *rank = held.indices(points.rank)
    cdef const Index *start = held.indices(starts)
    cdef const Index *size = held.indices(sizes)
    cdef const Index *following = held.indices(followers)
    cdef const Index *tail = held.indices(polygons.tail)
    cdef const Index *polygon = held.indices(polygons.of_half_edge)
    cdef const int8_t *axes = held.signs(polygons.axis)
    cdef const int8_t *facings = held.signs(polygons.facing)
    cdef uint8_t *done = held.flags(solved)
    cdef Index *triangles = held.indices(found)
    cdef Index loop, step, count = 0
    cdef Index point[MOST_CORNERS]
    cdef double x[MOST_CORNERS]
    cdef double y[MOST_CORNERS]
    cdef int corners[3 * MOST_CORNERS]
    cdef int k, axis, facing
    for loop in range(len(starts)):
        step = start[loop]
        axis, facing = axes[polygon[step]], facings[polygon[step]]
        for k in range(size[loop]):
            point[k], step, corners[k] = tail[step], following[step], k
            x[k], y[k] = along(at + point[k], after(axis)), facing * along(at + point[k], before(axis))
        if size[loop] == 3:
            done[loop] = store.turn_of(at, rank, axis, point[0], point[1], point[2]) == facing
        else:
            done[loop] = span_loop(x, y, size[loop], corners)
        for k in range(3 * (size[loop] - 2) * done[loop]):
            triangles[count] = point[corners[k]]
            count += 1
    return solved, found[: count // 3]


cdef struct Slot:
    Index key  # one more than that of a directed edge, or 0 if it is free
    Index apex  # the third corner of the triangle on its left, or -1
    bint fixed


@cython.final
cdef class Triangulation:
    cdef Held held
    cdef Store store
    cdef int axis
    cdef Index count, last, used, mask, coin
    cdef const Index *ids
    cdef const double *x
    cdef const double *y
    cdef double slack
    cdef Slot *slots
    cdef Index *neighbour
    cdef Growing edges  # a stack of them

    def __dealloc__(self):
        free(self.edges.values)

    cdef inline Slot *slot(self, Index a, Index b) noexcept:
        cdef Index key = a * (self.count + 3) + b + 1, at = mixed(0, key) & self.mask
        while self.slots[at].key and self.slots[at].key != key:
            at = (at + 1) & self.mask
        return &self.slots[at]

    cdef inline Index apex(self, Index a, Index b) noexcept:
        cdef Slot *slot = self.slot(a, b)
        return slot.apex if slot.key else -1

    cdef Index take(self, Index a, Index b) except -1:
        cdef Index apex = self.apex(a, b)
        if apex < 0:
            raise KeyError((a, b))
        self.slot(a, b).apex = -1
        return apex

    cdef Slot *claim(self, Index a, Index b) except NULL:
        cdef Slot *slot = self.slot(a, b)
        if not slot.key:
            if 2 * self.used > self.mask:
                self.rehash()
                slot = self.slot(a, b)
            slot.key, slot.apex, self.used = a * (self.count + 3) + b + 1, -1, self.used + 1
        return slot

    cdef int rehash(self) except -1:
        """Without the edges that have gone. Fewer than a quarter of the slots are then in use."""
        cdef Held passing = Held()
        cdef Index at, size = (self.mask + 1) * sizeof(Slot)
        cdef Slot *old = <Slot *>memcpy(passing.scratch(size), self.slots, size)
        memset(self.slots, 0, size)
        self.used = 0
        for at in range(self.mask + 1):
            if old[at].key and (old[at].apex >= 0 or old[at].fixed):
                self.slot((old[at].key - 1) // (self.count + 3), (old[at].key - 1) % (self.count + 3))[0] = old[at]
                self.used += 1
        return 0

    cdef int add(self, Index a, Index b, Index c) except -1:
        self.claim(a, b).apex = c
        self.claim(b, c).apex = a
        self.claim(c, a).apex = b
        self.neighbour[a], self.neighbour[b], self.neighbour[c] = b, c, a
        return 0

    cdef int push(self, Index a, Index b) except -1:
        if not make_room(&self.edges, 2):
            raise MemoryError
        self.edges.values[self.edges.count], self.edges.values[self.edges.count + 1] = a, b
        self.edges.count += 2
        return 0

    cdef inline (Index, Index) pop(self) noexcept:
        self.edges.count -= 2
        return self.edges.values[self.edges.count], self.edges.values[self.edges.count + 1]

    cdef (Index, Index) flip(self, Index a, Index b) except *:
        cdef Index c = self.take(a, b), d = self.take(b, a)
        self.add(a, d, c)
        self.add(b, c, d)
        return c, d

    cdef int insert(self, Index p) except -1:
        cdef Index a = self.last, b = self.neighbour[a], c, d, coin = p, k
        cdef int right, left, behind = self.turn(a, b, p)
        if behind < 0:
            a, b, behind = b, a, 1
        while True:
            c = self.apex(a, b)
            if c < 0:
                raise KeyError((a, b))
            right, left = self.turn(b, c, p), self.turn(c, a, p)
            if right < 0 and left < 0:
                coin = (coin * 1103515245 + 12345) & 0x7FFFFFFF
                right = right if coin & 0x10000 else 1
            if right < 0:
                a, behind = c, 1
            elif left < 0:
                b, behind = c, 1
            else:
                break
        if right == 0:
            a, b, c, behind = b, c, a, 0
        elif left == 0:
            a, b, c, behind = c, a, b, 0
        self.push(b, c)
        self.push(c, a)
        if behind == 0:
            d = self.take(b, a)
            self.take(a, b)
            self.push(a, d)
            self.push(d, b)
        else:
            self.push(a, b)
        for k in range(self.edges.count // 2):
            self.add(self.edges.values[2 * k], self.edges.values[2 * k + 1], p)
        while self.edges.count:
            a, b = self.pop()
            if self.should_flip(a, b):
                c, d = self.flip(a, b)
                self.push(a, d)
                self.push(d, b)
        self.last = p
        return 0

    cdef int constrain(self, Index a, Index b) except -1:
        cdef Index p, q, c, d
        self.claim(a, b).fixed = True
        self.claim(b, a).fixed = True
        if self.apex(a, b) >= 0:
            return 0
        p = self.neighbour[a]
        q = self.apex(a, p)
        for _ in range(self.count + 3):
            if q < 0 or self.turn(a, b, p) < 0 < self.turn(a, b, q):
                break
            p, q = q, self.apex(a, q)
        right, left = [p], [q]
        while True:
            self.take(p, q)
            c = self.take(q, p)
            if c == b:
                break
            if self.turn(a, b, c) > 0:
                left.append(q := c)
            else:
                right.append(p := c)
        self.fill([a, *right, b])
        self.fill([b, *reversed(left), a])
        while self.edges.count:
            p, q = self.pop()
            if self.apex(p, q) >= 0 and not self.slot(p, q).fixed and self.should_flip(p, q):
                c, d = self.flip(p, q)
                self.push(p, d)
                self.push(d, q)
                self.push(q, c)
                self.push(c, p)
        return 0

    cdef int fill(self, list chain) except -1:
        cdef list stack = chain[:2]
        for point in chain[2:]:
            while len(stack) > 1 and self.turn(stack[len(stack) - 2], stack[len(stack) - 1], point) > 0:
                middle = stack.pop()
                self.add(stack[len(stack) - 1], middle, point)
                self.push(stack[len(stack) - 1], point)
            stack.append(point)
        return 0

    cdef object left_of(self):
        """Of the edges on the stack."""
        found = _empty((2 * self.count + 2, 3), INDEX)
        cdef Index *out = self.held.indices(found)
        cdef Index a, b, c, count = 0
        while self.edges.count:
            a, b = self.pop()
            if self.apex(a, b) >= 0:
                c = self.take(a, b)
                self.take(b, c)
                self.take(c, a)
                out[3 * count], out[3 * count + 1], out[3 * count + 2] = a, b, c
                count += 1
                if not self.slot(c, b).fixed:
                    self.push(c, b)
                if not self.slot(a, c).fixed:
                    self.push(a, c)
        return found[:count]

    cdef bint should_flip(self, Index a, Index b) noexcept:
        cdef Index c = self.apex(a, b), d = self.apex(b, a)
        if d < 0 or c < 0:
            return False
        cdef double ax = self.x[a] - self.x[d], ay = self.y[a] - self.y[d]
        cdef double bx = self.x[b] - self.x[d], by = self.y[b] - self.y[d]
        cdef double cx = self.x[c] - self.x[d], cy = self.y[c] - self.y[d]
        cdef double aa = square(ax, ay), bb = square(bx, by), cc = square(cx, cy)
        cdef double inside = aa * (bx * cy - by * cx) + bb * (cx * ay - cy * ax) + cc * (ax * by - ay * bx)
        if inside <= 0 or not inside > 1e-14 * (aa * sqrt(bb * cc) + bb * sqrt(cc * aa) + cc * sqrt(aa * bb)):
            return False
        return self.turn(a, d, c) > 0 and self.turn(b, c, d) > 0

    cdef inline int turn(self, Index a, Index b, Index c) noexcept:
        cdef double ux = self.x[b] - self.x[a], uy = self.y[b] - self.y[a]
        cdef double vx = self.x[c] - self.x[a], vy = self.y[c] - self.y[a], area = ux * vy - uy * vx
        if fabs(area) > self.slack * (fabs(ux) + fabs(uy) + fabs(vx) + fabs(vy) + self.slack):
            return sign_of(area)
        return self.long_turn(a, b, c)

    cdef int long_turn(self, Index a, Index b, Index c) noexcept:
        cdef Exact p, q, r
        self.point(&p, a)
        self.point(&q, b)
        self.point(&r, c)
        return exact_turn(self.axis, &p, &q, &r)

    cdef void point(self, Exact *out, Index own) noexcept:
        if own < self.count:
            self.store.point(out, self.ids[own])
            return
        cdef Parts x = odd_parts(self.x[own]), y = odd_parts(self.y[own])
        cdef int least = min(x.exponent, y.exponent, self.store.exponent)
        set_shifted(&out.part[after(self.axis)], x.odd, x.exponent - least)
        set_shifted(&out.part[before(self.axis)], y.odd, y.exponent - least)
        set_shifted(&out.part[3], 1, self.store.exponent - least)


def triangulated(exact, int axis, ids, framed, double slack, order, outline):
    if not isinstance(exact, Store):
        return NotImplemented
    cdef Held held = Held()
    cdef Triangulation mesh = Triangulation()
    cdef Index row, count = len(ids)
    cdef const Index *point = held.indices(order)
    cdef const Index *end = held.indices(outline)
    mesh.held, mesh.store, mesh.axis, mesh.slack, mesh.ids = held, exact, axis, slack, held.indices(ids)
    mesh.x, mesh.y = held.floats(framed[0]), held.floats(framed[1])
    mesh.count = mesh.last = count
    mesh.mask = (<Index>1 << bit_length(24 * (count + 3) + 8 * len(outline))) - 1
    mesh.slots = <Slot *>held.cleared((mesh.mask + 1) * sizeof(Slot))
    mesh.neighbour = <Index *>held.cleared(8 * (count + 3))
    mesh.add(count, count + 1, count + 2)
    for row in range(count):
        mesh.insert(point[row])
    for row in range(len(outline)):
        mesh.constrain(end[2 * row], end[2 * row + 1])
    for row in range(len(outline)):
        mesh.push(end[2 * row], end[2 * row + 1])
    return mesh.left_of()
