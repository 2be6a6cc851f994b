# Arithmetic on rows of three, for `arrays.py`. The two arrays are broadcast as in numpy.

cdef enum Formula:
    DOT, CROSS, LENGTH, UNIT


cdef inline Vector row_at(const char *start, Py_ssize_t step) noexcept nogil:
    cdef Vector row
    memcpy(&row.x, start, 8)
    memcpy(&row.y, start + step, 8)
    memcpy(&row.z, start + 2 * step, 8)
    return row


cdef struct Rows:
    const char *start
    Py_ssize_t size[4]  # the last axis is that of the coordinates
    Py_ssize_t step[4]


cdef int rows_of(array, Rows *rows) except -1:
    """Returns how many axes it has; 0 unless it is a table of vectors."""
    cdef Py_buffer buffer
    cdef int k, axes
    if type(array) is not ARRAY or array.dtype is not FLOAT:
        return 0
    PyObject_GetBuffer(array, &buffer, PyBUF_STRIDES)
    rows.start, axes = <const char *>buffer.buf, buffer.ndim
    for k in range(4):
        rows.size[3 - k] = buffer.shape[axes - 1 - k] if k < axes else 1
        rows.step[3 - k] = buffer.strides[axes - 1 - k] if rows.size[3 - k] > 1 else 0
    PyBuffer_Release(&buffer)
    return axes if axes <= 4 and rows.size[3] == 3 else 0


cdef object row_by_row(one, other, Formula formula):
    cdef Rows a, b
    cdef Vector p, q
    cdef Py_ssize_t i, j, k
    cdef Py_ssize_t size[3]
    cdef int axes = rows_of(one, &a), other_axes = rows_of(other, &b)
    if not (axes and other_axes) or max(axes, other_axes) < 2:
        return NotImplemented
    for k in range(3):
        size[k] = b.size[k] if a.size[k] == 1 else a.size[k]
        if b.size[k] != 1 and b.size[k] != size[k]:
            return NotImplemented
    found = _empty((size[0], size[1], size[2], 3)[4 - max(axes, other_axes) : 3 + (formula in (CROSS, UNIT))])
    cdef double *number = <double *>start_of(found)
    cdef Vector *row = <Vector *>number
    for i in range(size[0]):
        for j in range(size[1]):
            for k in range(size[2]):
                p = row_at(a.start + i * a.step[0] + j * a.step[1] + k * a.step[2], a.step[3])
                q = row_at(b.start + i * b.step[0] + j * b.step[1] + k * b.step[2], b.step[3])
                if formula == DOT or formula == LENGTH:
                    number[0] = inner(p, q) if formula == DOT else length(p)
                    number += 1
                else:
                    row[0] = cross(p, q) if formula == CROSS else direction(p)
                    row += 1
    return found


def dot(a, b):
    return row_by_row(a, b, DOT)


def cross_rows(a, b):
    return row_by_row(a, b, CROSS)


def lengths(vectors):
    return row_by_row(vectors, vectors, LENGTH)


def unit(vectors):
    return row_by_row(vectors, vectors, UNIT)
