# Orientation tests, for `_exact/predicates.py`, which derives the error bounds.

cdef double TURN_ERROR = 5 * ROUNDOFF, SIDE_ERROR = 9 * ROUNDOFF


cdef int exact_sign(const Vector **corner, const int *axes, int size, double error) noexcept nogil:
    """Of the determinant of `size` differences from the first corner. It is under twice the error."""
    cdef Parts parts[4][3]
    cdef int step[3]
    cdef int row, k, shift, bits
    frexp(error, &bits)
    for k in range(size):
        step[k] = 4096
        for row in range(size + 1):
            parts[row][k] = odd_parts(along(corner[row], axes[k]))
            step[k] = min(step[k], parts[row][k].exponent)
        bits -= step[k]
    if bits + 1 >= 63:
        return long_sign(parts, step, size)

    # The value fits in a word, so arithmetic that wraps around gives it.
    cdef uint64_t w[4][3]
    cdef uint64_t value
    for row in range(size + 1):
        for k in range(size):
            shift = parts[row][k].exponent - step[k]
            w[row][k] = (<uint64_t>parts[row][k].odd << shift if shift < 64 else 0) - (w[0][k] if row else 0)
    value = w[1][0] * w[2][1] - w[1][1] * w[2][0]
    if size == 3:
        value *= w[3][2]
        value += w[3][0] * (w[1][1] * w[2][2] - w[1][2] * w[2][1])
        value += w[3][1] * (w[1][2] * w[2][0] - w[1][0] * w[2][2])
    return (value != 0) - 2 * <int>(value >> 63)


cdef int long_sign(Parts parts[4][3], const int *step, int size) noexcept nogil:
    cdef Integer d[4][3]
    cdef Integer across, term, total
    cdef int row, k
    for row in range(size + 1):
        for k in range(size):
            set_shifted(&d[row][k], parts[row][k].odd, parts[row][k].exponent - step[k])
            if row:
                add(&d[row][k], &d[row][k], &d[0][k], -1)
    if size == 2:
        minor(&across, &d[1][0], &d[2][1], &d[1][1], &d[2][0])
        return across.sign
    total.sign = total.size = 0
    for k in range(3):
        minor(&across, &d[1][after(k)], &d[2][before(k)], &d[1][before(k)], &d[2][after(k)])
        multiply(&term, &across, &d[3][k])
        add(&total, &total, &term, 1)
    return total.sign


cdef struct Plane:
    const Vector *corner[4]  # the last is for the point that is tested
    Vector normal, size


cdef inline Plane plane_through(const Vector *a, const Vector *b, const Vector *c) noexcept nogil:
    cdef Plane plane
    cdef Vector u = minus(b[0], a[0]), v = minus(c[0], a[0])
    cdef Vector left = vector(u.y * v.z, u.z * v.x, u.x * v.y), right = vector(u.z * v.y, u.x * v.z, u.y * v.x)
    plane.corner[0], plane.corner[1], plane.corner[2], plane.corner[3] = a, b, c, NULL
    plane.normal, plane.size = minus(left, right), plus(absolute(left), absolute(right))
    return plane


cdef int[3] ALL_AXES = [0, 1, 2]


cdef inline int side_of(Plane *plane, const Vector *d) noexcept nogil:
    cdef Vector w = minus(d[0], plane.corner[0][0])
    cdef double estimate = inner(w, plane.normal), error = SIDE_ERROR * inner(absolute(w), plane.size)
    if not fabs(estimate) < error:
        return sign_of(estimate)
    if d == plane.corner[1] or d == plane.corner[2] or plane.corner[1] == plane.corner[2]:
        return 0
    plane.corner[3] = d
    return exact_sign(plane.corner, ALL_AXES, 3, error)


cdef inline int side_at(const Vector *a, const Vector *b, const Vector *c, const Vector *d) noexcept nogil:
    cdef Plane plane = plane_through(a, b, c)
    return side_of(&plane, d)


cdef inline int turn_at(int axis, const Vector *a, const Vector *b, const Vector *c) noexcept nogil:
    cdef int axes[2]
    cdef const Vector *corner[3]
    cdef int u = after(axis), v = before(axis)
    cdef double left = (along(b, u) - along(a, u)) * (along(c, v) - along(a, v))
    cdef double right = (along(b, v) - along(a, v)) * (along(c, u) - along(a, u))
    cdef double error = TURN_ERROR * (fabs(left) + fabs(right))
    if not fabs(left - right) < error:
        return sign_of(left - right)
    if b == c:
        return 0
    corner[0], corner[1], corner[2], axes[0], axes[1] = a, b, c, u, v
    return exact_sign(corner, axes, 2, error)


def side(vertices, a, b, c, d):
    cdef Held held = Held()
    found = _empty(len(a), np.int8)
    cdef const Vector *at = held.vectors(vertices)
    cdef const Index *p = held.indices(a)
    cdef const Index *q = held.indices(b)
    cdef const Index *r = held.indices(c)
    cdef const Index *s = held.indices(d)
    cdef int8_t *sign = held.signs(found)
    cdef Index row
    for row in range(len(a)):
        sign[row] = side_at(at + p[row], at + q[row], at + r[row], at + s[row])
    return found


def turn(vertices, axes, a, b, c):
    cdef Held held = Held()
    found = _empty(len(a), np.int8)
    cdef const Vector *at = held.vectors(vertices)
    cdef const int8_t *axis = held.signs(axes)
    cdef const Index *p = held.indices(a)
    cdef const Index *q = held.indices(b)
    cdef const Index *r = held.indices(c)
    cdef int8_t *sign = held.signs(found)
    cdef Index row
    for row in range(len(a)):
        sign[row] = turn_at(axis[row], at + p[row], at + q[row], at + r[row])
    return found


@cython.final
cdef class Viewing(OnTriangles):
    cdef int8_t *axis
    cdef int8_t *facing

    cdef void run(self, Index start, Index stop, int thread) noexcept nogil:
        cdef const Vector *at = self.at
        cdef const Index *corner
        cdef Vector size
        cdef Index row
        cdef int axis, facing, attempt
        for row in range(start, stop):
            corner = self.corner + 3 * row
            size = absolute(normal_of(at, corner))
            axis = 2 if size.z > max(size.x, size.y) else size.y > size.x
            for attempt in range(3):  # a sliver's float normal may name the wrong axis
                axis = after(axis) if attempt else axis
                facing = turn_at(axis, at + corner[0], at + corner[1], at + corner[2])
                if facing:
                    break
            self.axis[row], self.facing[row] = axis, facing


def views(vertices, triangles):
    cdef Viewing loop = Viewing(vertices, triangles)
    axis, facing = _empty(loop.size, np.int8), _empty(loop.size, np.int8)
    loop.axis, loop.facing = loop.held.signs(axis), loop.held.signs(facing)
    loop.over(0, loop.size, 4096)
    return axis, facing
