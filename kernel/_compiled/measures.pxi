# Sizes of triangles, for `_mesh/measures.py`.

cdef class OnTriangles(Loop):
    cdef Held held
    cdef const Vector *at
    cdef const Index *corner
    cdef Index size

    def __init__(self, vertices, triangles):
        self.held, self.size = Held(), len(triangles)
        self.at, self.corner = self.held.vectors(vertices), self.held.indices(triangles)


cdef inline Vector normal_of(const Vector *at, const Index *corner) noexcept nogil:
    return cross(minus(at[corner[1]], at[corner[0]]), minus(at[corner[2]], at[corner[0]]))


cdef inline double height_of(Vector a, Vector b, Vector c) noexcept nogil:
    cdef Vector ab = minus(b, a), bc = minus(c, b), ac = minus(c, a)
    cdef double longest = sqrt(max(inner(ab, ab), inner(bc, bc), inner(ac, ac)))
    return length(cross(ab, ac)) / (longest if longest > 0 else 1)


cdef enum Measure:
    NORMAL, SIDES, AREA, HEIGHT, CONE


@cython.final
cdef class Measuring(OnTriangles):
    cdef Measure measure
    cdef double *out
    cdef const Index *shell
    cdef const Index *apex

    cdef void run(self, Index start, Index stop, int thread) noexcept nogil:
        cdef const Vector *at = self.at
        cdef const Index *corner
        cdef Index row
        cdef int k
        for row in range(start, stop):
            corner = self.corner + 3 * row
            if self.measure == NORMAL:
                (<Vector *>self.out)[row] = normal_of(at, corner)
            elif self.measure == SIDES:
                for k in range(3):
                    self.out[3 * row + k] = length(minus(at[corner[after(k)]], at[corner[k]]))
            elif self.measure == AREA:
                self.out[row] = length(normal_of(at, corner)) / 2
            elif self.measure == HEIGHT:
                self.out[row] = height_of(at[corner[0]], at[corner[1]], at[corner[2]])
            else:
                self.out[row] = inner(minus(at[corner[0]], at[self.apex[self.shell[row]]]), normal_of(at, corner)) / 6

    cdef object measured(self, Measure measure):
        found = _empty((self.size, 3)) if measure in (NORMAL, SIDES) else _empty(self.size)
        self.measure, self.out = measure, self.held.floats(found)
        self.over(0, self.size, 8192)
        return found


cdef object measured(vertices, triangles, Measure measure):
    """numpy works on other vertices in their own precision."""
    return Measuring(vertices, triangles).measured(measure) if vertices.dtype == FLOAT else NotImplemented


def normals(vertices, triangles):
    return measured(vertices, triangles, NORMAL)


def side_lengths(vertices, triangles):
    return measured(vertices, triangles, SIDES)


def areas(vertices, triangles):
    return measured(vertices, triangles, AREA)


def heights(vertices, triangles):
    return measured(vertices, triangles, HEIGHT)


def cones_about(vertices, triangles, shell, apex):
    if vertices.dtype != FLOAT:
        return NotImplemented
    cdef Measuring loop = Measuring(vertices, triangles)
    loop.shell, loop.apex = loop.held.indices(shell), loop.held.indices(apex)
    return loop.measured(CONE)
