# Loops on all cores. The threads are Python's own, so nothing more is needed at run time. They live
# for one loop only, so a process may fork at any other time.

cdef extern from "pythread.h" nogil:
    ctypedef void *PyThread_type_lock
    PyThread_type_lock PyThread_allocate_lock()
    void PyThread_free_lock(PyThread_type_lock)
    int PyThread_acquire_lock(PyThread_type_lock, int wait)
    void PyThread_release_lock(PyThread_type_lock)
    unsigned long PyThread_start_new_thread(void (*)(void *) noexcept nogil, void *)

cdef enum:
    MOST_THREADS = 64

cdef int thread_count = 1


def use_threads(count):
    """Returns how many that is."""
    global thread_count
    thread_count = max(1, min(count, MOST_THREADS))
    return thread_count


cdef class Loop:
    """Rows that are worked on in any order, a few at a time. Nothing may depend on which thread has which."""

    cdef Index count, grain, taken
    cdef bint stopped  # then no more rows are begun
    cdef PyThread_type_lock lock

    def __cinit__(self):
        self.lock = PyThread_allocate_lock()
        if self.lock == NULL:
            raise MemoryError

    def __dealloc__(self):
        if self.lock != NULL:
            PyThread_free_lock(self.lock)

    cdef void run(self, Index start, Index stop, int thread) noexcept nogil:
        pass

    cdef void take_turns(self, int thread) noexcept nogil:
        cdef Index start, stop
        while True:
            PyThread_acquire_lock(self.lock, 1)
            start = self.taken
            stop = self.taken = start if self.stopped else min(start + self.grain, self.count)
            PyThread_release_lock(self.lock)
            if start == stop:
                return
            self.run(start, stop, thread)

    cdef Index over(self, Index first, Index count, Index grain, Index least=4) except -1:
        """Returns the row at which it stopped. A thread is started for each `least` times `grain` rows."""
        cdef Helper helpers[MOST_THREADS]
        cdef int started = 0, wanted = <int>min(thread_count, (count - first) // (least * grain)) - 1
        self.taken, self.count, self.grain, self.stopped = first, count, grain, False
        while started < wanted and start_helper(&helpers[started], <void *>self, started + 1):
            started += 1
        with nogil:
            self.take_turns(0)
            while started:
                started -= 1
                PyThread_acquire_lock(helpers[started].busy, 1)
                PyThread_release_lock(helpers[started].busy)
                PyThread_free_lock(helpers[started].busy)
        return self.taken


cdef struct Helper:
    void *loop
    int thread
    PyThread_type_lock busy


cdef bint start_helper(Helper *helper, void *loop, int thread) noexcept:
    helper.loop, helper.thread, helper.busy = loop, thread, PyThread_allocate_lock()
    if helper.busy == NULL:
        return False
    PyThread_acquire_lock(helper.busy, 1)
    if PyThread_start_new_thread(help_out, helper) != <unsigned long>-1:
        return True
    PyThread_release_lock(helper.busy)
    PyThread_free_lock(helper.busy)
    return False


cdef void help_out(void *argument) noexcept nogil:
    cdef Helper *helper = <Helper *>argument
    (<Loop>helper.loop).take_turns(helper.thread)
    PyThread_release_lock(helper.busy)


cdef struct Growing:
    Index *values
    Index count, room, counted
    bint failed
    char padding[88]  # so that no two threads write to one cache line


cdef inline bint make_room(Growing *own, Index more) noexcept nogil:
    cdef void *larger
    if own.count + more > own.room:
        larger = realloc(own.values, (2 * own.room + more + 1024) * sizeof(Index))
        if larger == NULL:
            own.failed = True
            return False
        own.values, own.room = <Index *>larger, 2 * own.room + more + 1024
    return True


cdef class PairLoop(Loop):
    """A loop that finds pairs, and stops soon after it has `most`."""

    cdef Growing found[MOST_THREADS]
    cdef Index most, total

    def __dealloc__(self):
        for thread in range(MOST_THREADS):
            free(self.found[thread].values)

    cdef inline void add(self, int thread, Index a, Index b) noexcept nogil:
        cdef Growing *own = &self.found[thread]
        if make_room(own, 2):
            own.values[own.count], own.values[own.count + 1] = a, b
            own.count += 2

    cdef void count_in(self, int thread) noexcept nogil:
        cdef Growing *own = &self.found[thread]
        PyThread_acquire_lock(self.lock, 1)
        self.total += (own.count - own.counted) // 2
        self.stopped = self.stopped or self.total > self.most or own.failed
        PyThread_release_lock(self.lock)
        own.counted = own.count

    cdef tuple pairs(self):
        """Those since the last call, in no order."""
        cdef Index row = 0, at, count = sum([self.found[x].count for x in range(MOST_THREADS)]) // 2
        cdef Growing *own
        both = _empty((2, count), INDEX)
        cdef Index[:, ::1] out = both
        for thread in range(MOST_THREADS):
            own = &self.found[thread]
            if own.failed:
                raise MemoryError
            for at in range(own.count // 2):
                out[0, row], out[1, row] = own.values[2 * at], own.values[2 * at + 1]
                row += 1
            own.count = own.counted = self.total = 0
        return both[0], both[1]

    def batches(self, Index count, Index grain):
        cdef Index done = 0
        self.most = 65_536
        while done < count:
            done = self.over(done, count, grain)
            yield self.pairs()
