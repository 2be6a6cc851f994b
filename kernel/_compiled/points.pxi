# Points with exact homogeneous coordinates, for `_exact/rationals.py`, which has the formulas.

cdef enum:
    # Of a vertex's coordinate as an integer. A turn of three points that are each on three planes has
    # degree 20, and must fit an `Integer`. float32 needs 278 at most.
    MOST_BITS = 300


cdef struct Exact:  # a point (X, Y, Z, w) or a plane (A, B, C, D)
    Integer part[4]


cdef double leading(const Integer *a, int *exponent) noexcept nogil:
    """About `a / 2^exponent`."""
    cdef double value = 0
    cdef int k, lowest = max(a.size - 3, 0)
    for k in reversed(range(lowest, a.size)):
        value = value * 4294967296.0 + a.limb[k]
    exponent[0] = 32 * lowest
    return a.sign * value


cdef void shift_up(Integer *out, const Integer *a, int bits) noexcept nogil:
    cdef Integer power
    set_shifted(&power, 1, bits)
    multiply(out, &power, a)


cdef double nearest_ratio(const Integer *above, const Integer *below, int exponent) noexcept nogil:
    """`above / below * 2^exponent`, correctly rounded, for a positive `below`."""
    cdef Integer rest, divisor, factor, product
    cdef int high, low, bits
    cdef int64_t quotient = 0, step
    if not above.sign:
        return 0.0
    frexp(leading(above, &high) / leading(below, &low), &bits)
    bits = 58 - (bits + high - low)  # so the quotient has more than a float, and its last can stand for the rest
    shift_up(&rest, above, max(bits, 0))
    shift_up(&divisor, below, max(-bits, 0))
    rest.sign = 1
    cdef double estimate, size = leading(&divisor, &low)
    while rest.sign < 0 or compare_sizes(&rest, &divisor) >= 0:
        estimate = leading(&rest, &high) / size
        step = <int64_t>ldexp(estimate, high - low)
        step = step if step else rest.sign
        set_shifted(&factor, step, 0)
        multiply(&product, &factor, &divisor)
        add(&rest, &rest, &product, -1)
        quotient += step
    return above.sign * ldexp(<double>(quotient | (rest.sign != 0)), exponent - bits)


cdef void add_product(Integer *total, const Integer *a, const Integer *b, int sign) noexcept nogil:
    cdef Integer term
    multiply(&term, a, b)
    add(total, total, &term, sign)


cdef void exact_inner(Integer *out, const Exact *a, const Exact *b, int count) noexcept nogil:
    cdef int k
    out.sign = out.size = 0
    for k in range(count):
        add_product(out, &a.part[k], &b.part[k], 1)


cdef void exact_cross(Exact *out, const Exact *a, const Exact *b) noexcept nogil:
    cdef int k
    for k in range(3):
        minor(&out.part[k], &a.part[after(k)], &b.part[before(k)], &a.part[before(k)], &b.part[after(k)])


cdef int exact_turn(int axis, const Exact *a, const Exact *b, const Exact *c) noexcept nogil:
    cdef Integer across, total
    cdef int column[3]
    cdef int k, u, v
    column[0], column[1], column[2] = after(axis), before(axis), 3
    total.sign = total.size = 0
    for k in range(3):
        u, v = column[after(k)], column[before(k)]
        minor(&across, &a.part[u], &b.part[v], &a.part[v], &b.part[u])
        add_product(&total, &across, &c.part[column[k]], 1)
    return total.sign


cdef inline double turn_slack(double largest) noexcept nogil:
    return 8 * ROUNDOFF * largest + 1e-150


cdef inline double rounded_turn(
    double ax, double ay, double bx, double by, double cx, double cy, double *error
) noexcept nogil:
    cdef double ux = bx - ax, uy = by - ay, vx = cx - ax, vy = cy - ay
    cdef double slack = turn_slack(max(fabs(ax), fabs(bx), fabs(cx), fabs(ay), fabs(by), fabs(cy)))
    error[0] = slack * (fabs(ux) + fabs(uy) + fabs(vx) + fabs(vy) + slack)
    return ux * vy - uy * vx


cdef class Ordering(Loop):
    """A stable sort of each run of rows, by exact comparisons."""

    cdef Index *rows
    cdef Index *spare
    cdef const uint8_t *head  # of each run
    cdef uint8_t *differs  # from the row before, if that is wanted

    cdef int compare(self, Index a, Index b) noexcept nogil:
        return 0

    cdef void sort(self, Index *rows, Index *spare, Index count) noexcept nogil:
        cdef Index half = count // 2, left = 0, right = half, row
        if count < 2:
            return
        self.sort(rows, spare, half)
        self.sort(rows + half, spare, count - half)
        if self.compare(rows[half - 1], rows[half]) <= 0:
            return
        memcpy(spare, rows, half * sizeof(Index))
        for row in range(count):
            if left < half and (right == count or self.compare(spare[left], rows[right]) <= 0):
                rows[row], left = spare[left], left + 1
            else:
                rows[row], right = rows[right], right + 1

    cdef void run(self, Index start, Index stop, int thread) noexcept nogil:
        cdef Index first, end, row
        for first in range(start, stop):
            if not self.head[first]:
                continue
            end = first + 1
            while end < self.count and not self.head[end]:
                end += 1
            self.sort(self.rows + first, self.spare + first, end - first)
            for row in range(first, end if self.differs != NULL else first):
                self.differs[row] = row == first or self.compare(self.rows[row - 1], self.rows[row]) != 0

    cdef object within_groups(self, groups):
        cdef Held held = Held()
        order, heads = sorted_rows((groups,), True)
        self.rows, self.head, self.spare = held.indices(order), held.flags(heads), <Index *>held.scratch(8 * len(order))
        self.over(0, len(order), 1024)
        return order


def Rationals(vertices):
    cdef Store store = Store(vertices)
    return store if store.bits <= MOST_BITS else NotImplemented


@cython.final
cdef class Store:
    """Vertices are converted as they are needed. A constructed point's limbs are packed into `words`."""

    cdef Held held
    cdef const Vector *at
    cdef Index count
    cdef int exponent, bits
    cdef Growing words, starts

    def __init__(self, vertices):
        cdef double largest = 0
        cdef Index row
        self.held, self.count = Held(), len(vertices)
        self.at = self.held.vectors(vertices)
        for row in range(3 * self.count):
            self.exponent = min(self.exponent, odd_parts((<const double *>self.at)[row]).exponent)
            largest = max(largest, fabs((<const double *>self.at)[row]))
        frexp(largest, &self.bits)
        self.bits = max(self.bits, 0) - self.exponent

    def __dealloc__(self):
        free(self.words.values)
        free(self.starts.values)

    cdef void coordinate(self, Integer *out, Index point, int k) noexcept nogil:
        cdef Parts parts
        cdef const Index *words
        if point < self.count:
            if k == 3:
                set_shifted(out, 1, 0)
            else:
                parts = odd_parts(along(&self.at[point], k))
                set_shifted(out, parts.odd, parts.exponent - self.exponent)
        else:
            words = self.words.values + self.starts.values[4 * (point - self.count) + k]
            out.sign, out.size = (words[0] > 0) - (words[0] < 0), max(words[0], -words[0])
            memcpy(out.limb, words + 1, 4 * out.size)

    cdef void point(self, Exact *out, Index point) noexcept nogil:
        cdef int k
        for k in range(4):
            self.coordinate(&out.part[k], point, k)

    cdef void plane(self, Exact *out, const Index *corner) noexcept nogil:
        cdef Exact a, b, c
        cdef int k
        self.point(&a, corner[0])
        self.point(&b, corner[1])
        if corner[2] >= 0:
            self.point(&c, corner[2])
        for k in range(3):
            add(&b.part[k], &b.part[k], &a.part[k], -1)
            if corner[2] >= 0:
                add(&c.part[k], &c.part[k], &a.part[k], -1)
            else:
                set_shifted(&c.part[k], k == ~corner[2], 0)
        exact_cross(out, &b, &c)
        exact_inner(&out.part[3], out, &a, 3)
        out.part[3].sign = -out.part[3].sign

    cdef int append(self, Exact *point) except -1:
        cdef Index *words
        cdef Integer *part
        cdef int k, way = point.part[3].sign
        for k in range(4):
            part = &point.part[k]
            part.sign *= way
            if not (make_room(&self.starts, 1) and make_room(&self.words, 2 + part.size // 2)):
                raise MemoryError
            words = self.words.values + self.words.count
            words[0] = part.sign * part.size
            memcpy(words + 1, part.limb, 4 * part.size)
            self.starts.values[self.starts.count] = self.words.count
            self.starts.count += 1
            self.words.count += 2 + part.size // 2
        if not way:
            raise ZeroDivisionError("The planes have no one point in common")
        return 0

    cdef object rounded(self, Index count):
        """The last so many points."""
        cdef Rounding loop = Rounding()
        cdef Held held = Held()
        found = _empty((count, 3))
        loop.store, loop.first, loop.nearest = self, self.count + self.starts.count // 4 - count, held.floats(found)
        loop.over(0, count, 128)
        return found

    def add_piercings(self, tails, heads, triangles):
        cdef Held held = Held()
        cdef Exact plane, a, b, point
        cdef Integer at_a, at_b
        cdef const Index *tail = held.indices(tails)
        cdef const Index *head = held.indices(heads)
        cdef const Index *corner = held.indices(triangles)
        cdef Index row
        cdef int k
        for row in range(len(tails)):
            self.plane(&plane, corner + 3 * row)
            self.point(&a, tail[row])
            self.point(&b, head[row])
            exact_inner(&at_a, &plane, &a, 4)
            exact_inner(&at_b, &plane, &b, 4)
            at_a.sign, at_b.sign = -(at_a.sign != 0), at_b.sign != 0
            for k in range(4):
                minor(&point.part[k], &at_b, &a.part[k], &at_a, &b.part[k])
            self.append(&point)
        return self.rounded(len(tails))

    def add_meetings(self, planes):
        cdef Held held = Held()
        cdef Exact first, second, third, across, moment, point
        cdef const Index *corner = held.indices(planes)
        cdef Index row
        cdef int k
        for row in range(len(planes)):
            self.plane(&first, corner + 9 * row)
            self.plane(&second, corner + 9 * row + 3)
            self.plane(&third, corner + 9 * row + 6)
            exact_cross(&across, &first, &second)
            for k in range(3):
                minor(&moment.part[k], &second.part[3], &first.part[k], &first.part[3], &second.part[k])
            exact_cross(&point, &moment, &third)
            for k in range(3):
                add_product(&point.part[k], &third.part[3], &across.part[k], -1)
            exact_inner(&point.part[3], &across, &third, 3)
            self.append(&point)
        return self.rounded(len(planes))

    def keep(self, Index first, kept):
        cdef Held held = Held()
        cdef const Index *old = held.indices(kept)
        cdef Index row, count = len(kept)
        cdef Index *starts = <Index *>held.scratch(32 * count)
        for row in range(count):
            memcpy(starts + 4 * row, self.starts.values + 4 * (old[row] - self.count), 32)
        self.starts.count = 4 * (first - self.count + count)
        if count:
            memcpy(self.starts.values + 4 * (first - self.count), starts, 32 * count)

    def ranks(self, ids, nearest):
        cdef ByCoordinate by = ByCoordinate()
        cdef Held held = Held()
        cdef Index row, place, count = len(ids)
        found = _empty((count, 3), INDEX)
        cdef Index *rank = held.indices(found)
        cdef const Index *rows
        by.store, by.point, by.differs = self, held.indices(ids), <uint8_t *>held.scratch(count)
        for by.axis in range(3):
            rows, place = held.indices(by.within_groups(nearest[:, by.axis])), -1
            for row in range(count):
                place += by.differs[row]
                rank[3 * rows[row] + by.axis] = place
        return found

    cdef inline int turn_of(
        self, const Vector *at, const Index *rank, int axis, Index a, Index b, Index c
    ) noexcept nogil:
        cdef int u = after(axis), v = before(axis)
        cdef double error, area = rounded_turn(
            along(at + a, u), along(at + a, v), along(at + b, u), along(at + b, v),
            along(at + c, u), along(at + c, v), &error
        )
        if fabs(area) > error:
            return sign_of(area)
        if a == b or a == c or b == c:
            return 0
        if 0 < rank[3 * a + u] == rank[3 * b + u] == rank[3 * c + u]:
            return 0
        if 0 < rank[3 * a + v] == rank[3 * b + v] == rank[3 * c + v]:
            return 0
        if max(a, b, c) < self.count:
            return turn_at(axis, at + a, at + b, at + c)
        return self.long_turn(axis, a, b, c)

    cdef int long_turn(self, int axis, Index a, Index b, Index c) noexcept nogil:
        cdef Exact p, q, r
        self.point(&p, a)
        self.point(&q, b)
        self.point(&r, c)
        return exact_turn(axis, &p, &q, &r)

    def turn(self, nearest, ranks, axes, a, b, c):
        cdef Held held = Held()
        found = _empty(len(a), np.int8)
        cdef const Vector *at = held.vectors(nearest)
        cdef const Index *rank = held.indices(ranks)
        cdef const int8_t *axis = held.signs(axes)
        cdef const Index *p = held.indices(a)
        cdef const Index *q = held.indices(b)
        cdef const Index *r = held.indices(c)
        cdef int8_t *sign = held.signs(found)
        cdef Index row
        for row in range(len(a)):
            sign[row] = self.turn_of(at, rank, axis[row], p[row], q[row], r[row])
        return found

    cdef int side_of(self, const Index *corner, Index own) noexcept nogil:
        cdef Exact plane, point
        cdef Integer height
        if own < self.count and corner[2] >= 0:
            return side_at(self.at + corner[0], self.at + corner[1], self.at + corner[2], self.at + own)
        self.plane(&plane, corner)
        self.point(&point, own)
        exact_inner(&height, &plane, &point, 4)
        return height.sign

    def side(self, triangles, ids):
        cdef Held held = Held()
        found = _empty(len(ids), np.int8)
        cdef const Index *corner = held.indices(triangles)
        cdef const Index *own = held.indices(ids)
        cdef int8_t *sign = held.signs(found)
        cdef Index row
        for row in range(len(ids)):
            sign[row] = self.side_of(corner + 3 * row, own[row])
        return found

    def lines_by_angle(self, nearest, ranks, groups, axes, ends):
        cdef Held held = Held()
        cdef ByLine by = ByLine()
        by.store, by.at, by.rank = self, held.vectors(nearest), held.indices(ranks)
        by.axis, by.end = held.signs(axes), held.indices(ends)
        return by.within_groups(groups)

    def normals_by_angle(self, groups, axes, triangles, ways):
        cdef Held held = Held()
        cdef ByNormal by = ByNormal()
        by.store, by.axis, by.corner, by.way = self, held.signs(axes), held.indices(triangles), held.signs(ways)
        return by.within_groups(groups)


@cython.final
cdef class Rounding(Loop):
    cdef Store store
    cdef Index first
    cdef double *nearest

    cdef void run(self, Index start, Index stop, int thread) noexcept nogil:
        cdef Exact point
        cdef Index row
        cdef int k
        for row in range(start, stop):
            self.store.point(&point, self.first + row)
            for k in range(3):
                self.nearest[3 * row + k] = nearest_ratio(&point.part[k], &point.part[3], self.store.exponent)


@cython.final
cdef class ByCoordinate(Ordering):
    """Of points whose nearest floats are equal."""

    cdef Store store
    cdef const Index *point
    cdef int axis

    cdef int compare(self, Index a, Index b) noexcept nogil:
        cdef Integer x, w, other_x, other_w, difference
        a, b = self.point[a], self.point[b]
        if max(a, b) < self.store.count:
            return 0
        self.store.coordinate(&x, a, self.axis)
        self.store.coordinate(&w, a, 3)
        self.store.coordinate(&other_x, b, self.axis)
        self.store.coordinate(&other_w, b, 3)
        minor(&difference, &x, &other_w, &other_x, &w)
        return difference.sign


@cython.final
cdef class ByLine(Ordering):
    """Of half-edges that leave one point, and whose ends have ranks."""

    cdef Store store
    cdef const Vector *at
    cdef const Index *rank
    cdef const int8_t *axis  # of each line
    cdef const Index *end

    cdef inline bint leftward(self, Index row) noexcept nogil:
        cdef const Index *a = self.rank + 3 * self.end[row]
        cdef const Index *b = self.rank + 3 * self.end[row ^ 1]
        cdef int u = after(self.axis[row >> 1]), v = before(self.axis[row >> 1])
        return b[u] < a[u] or (b[u] == a[u] and b[v] < a[v])

    cdef int compare(self, Index a, Index b) noexcept nogil:
        if self.leftward(a) != self.leftward(b):
            return 1 if self.leftward(a) else -1
        return -self.store.turn_of(self.at, self.rank, self.axis[a >> 1], self.end[a], self.end[a ^ 1], self.end[b ^ 1])


@cython.final
cdef class ByNormal(Ordering):
    cdef Store store
    cdef const int8_t *axis
    cdef const Index *corner
    cdef const int8_t *way  # (k, 2)

    cdef inline int sign_along(self, Index row, int k) noexcept nogil:
        cdef const Vector *at = self.store.at
        cdef const Index *corner = self.corner + 3 * row
        cdef int axis = before(self.axis[row]) if k else after(self.axis[row])
        return self.way[2 * row + k] * turn_at(axis, at + corner[0], at + corner[1], at + corner[2])

    cdef inline bint leftward(self, Index row) noexcept nogil:
        cdef int x = self.sign_along(row, 0)
        return x < 0 or (x == 0 and self.sign_along(row, 1) < 0)

    cdef inline int clear_turn(self, Index a, Index b, int u, int v) noexcept nogil:
        """0 if floats cannot tell. Each term passes through 10 roundings, and more cover the bound's own."""
        cdef const Vector *at = self.store.at
        cdef Plane p = plane_through(at + self.corner[3 * a], at + self.corner[3 * a + 1], at + self.corner[3 * a + 2])
        cdef Plane q = plane_through(at + self.corner[3 * b], at + self.corner[3 * b + 1], at + self.corner[3 * b + 2])
        cdef double left = along(&p.normal, u) * along(&q.normal, v) * self.way[2 * a] * self.way[2 * b + 1]
        cdef double right = along(&p.normal, v) * along(&q.normal, u) * self.way[2 * a + 1] * self.way[2 * b]
        cdef double size = along(&p.size, u) * along(&q.size, v) + along(&p.size, v) * along(&q.size, u)
        return sign_of(left - right) if fabs(left - right) > 12 * ROUNDOFF * size + 1e-290 else 0

    cdef int compare(self, Index a, Index b) noexcept nogil:
        cdef Exact one, other
        cdef Integer turn
        cdef int u = after(self.axis[a]), v = before(self.axis[a]), sides = self.leftward(a) - self.leftward(b)
        sides = sides or -self.clear_turn(a, b, u, v)
        if sides:
            return sides
        self.store.plane(&one, self.corner + 3 * a)
        self.store.plane(&other, self.corner + 3 * b)
        one.part[u].sign *= self.way[2 * a] * self.way[2 * b + 1]
        one.part[v].sign *= self.way[2 * a + 1] * self.way[2 * b]
        minor(&turn, &one.part[u], &other.part[v], &one.part[v], &other.part[u])
        return -turn.sign
