# Vectors. Each formula rounds just as its twin in `_columns.py` does.

cdef struct Vector:
    double x, y, z


cdef inline Vector vector(double x, double y, double z) noexcept nogil:
    cdef Vector v
    v.x, v.y, v.z = x, y, z
    return v


cdef inline Vector minus(Vector a, Vector b) noexcept nogil:
    return vector(a.x - b.x, a.y - b.y, a.z - b.z)


cdef inline Vector plus(Vector a, Vector b) noexcept nogil:
    return vector(a.x + b.x, a.y + b.y, a.z + b.z)


cdef inline Vector times(Vector a, double factor) noexcept nogil:
    return vector(a.x * factor, a.y * factor, a.z * factor)


cdef inline Vector divided(Vector a, double by) noexcept nogil:
    return vector(a.x / by, a.y / by, a.z / by)


cdef inline double inner(Vector a, Vector b) noexcept nogil:
    return a.x * b.x + a.y * b.y + a.z * b.z


cdef inline Vector cross(Vector a, Vector b) noexcept nogil:
    return vector(a.y * b.z - a.z * b.y, a.z * b.x - a.x * b.z, a.x * b.y - a.y * b.x)


cdef inline double length(Vector a) noexcept nogil:
    return sqrt(inner(a, a))


cdef inline Vector direction(Vector a) noexcept nogil:
    cdef double size = length(a)
    return divided(a, size) if size > 0 else a


cdef inline Vector absolute(Vector a) noexcept nogil:
    return vector(fabs(a.x), fabs(a.y), fabs(a.z))


cdef inline Vector lower(Vector a, Vector b) noexcept nogil:
    return vector(min(a.x, b.x), min(a.y, b.y), min(a.z, b.z))


cdef inline Vector higher(Vector a, Vector b) noexcept nogil:
    return vector(max(a.x, b.x), max(a.y, b.y), max(a.z, b.z))


cdef inline double along(const Vector *a, int axis) noexcept nogil:
    return (<const double *>a)[axis]


cdef inline int after(int k) noexcept nogil:
    """Of three corners or axes."""
    return 0 if k == 2 else k + 1


cdef inline int before(int k) noexcept nogil:
    return 2 if k == 0 else k - 1


cdef inline int sign_of(double value) noexcept nogil:
    return (value > 0) - (value < 0)


cdef void *start_of(array) except? NULL:
    """Of a contiguous array."""
    cdef Py_buffer buffer
    PyObject_GetBuffer(array, &buffer, 0)
    cdef void *start = buffer.buf
    PyBuffer_Release(&buffer)
    return start


cdef class Held:
    """Keeps arrays alive while pointers to them are in use."""

    cdef list arrays

    def __cinit__(self):
        self.arrays = []

    cdef void *data(self, array) except NULL:
        cdef void *start = start_of(array)
        self.arrays.append(array)
        return start if start != NULL else <void *>self

    cdef Vector *vectors(self, values) except NULL:
        return <Vector *>self.data(as_floats(values))

    cdef double *floats(self, values) except NULL:
        return <double *>self.data(as_floats(values))

    cdef Index *indices(self, values) except NULL:
        return <Index *>self.data(as_indices(values))

    cdef uint8_t *flags(self, values) except NULL:
        return <uint8_t *>self.data(_contiguous(values, bool))

    cdef int8_t *signs(self, values) except NULL:
        return <int8_t *>self.data(_contiguous(values, np.int8))

    cdef void *scratch(self, Index size) except NULL:
        """So many bytes. numpy asks for huge pages, and raises if there is no room."""
        return self.data(_empty(size + 8, BYTE))

    cdef void *cleared(self, Index size) except NULL:
        return self.data(_zeros(size + 8, BYTE))
