# Short loops, for `_mesh/handles.py`. Each step is as it is there.

def balanced(marks, unknowns, twins):
    cdef Held held = Held()
    found = marks.copy()
    cdef Index *mark = held.indices(found)
    cdef uint8_t *unknown = held.flags(unknowns.copy())
    cdef const Index *twin = held.indices(twins)
    cdef Index start, first, side
    for start in range(len(marks) // 3):
        first = 3 * start
        while unknown[first] + unknown[first + 1] + unknown[first + 2] == 1:
            side = first + unknown[first + 1] + 2 * unknown[first + 2]
            mark[side] = -(mark[first] + mark[first + 1] + mark[first + 2])
            mark[twin[side]] = -mark[side]
            unknown[side] = unknown[twin[side]] = False
            first = twin[side] // 3 * 3
    return found


cdef struct Arrival:
    double way
    Index at, total, before


cdef inline bint sooner(const Arrival *a, const Arrival *b) noexcept nogil:
    if a.way != b.way:
        return a.way < b.way
    if a.at != b.at:
        return a.at < b.at
    return a.total < b.total if a.total != b.total else a.before < b.before


cdef inline void push_arrival(Arrival *heap, Index size, Arrival new) noexcept nogil:
    while size and sooner(&new, &heap[(size - 1) // 2]):
        heap[size] = heap[(size - 1) // 2]
        size = (size - 1) // 2
    heap[size] = new


cdef inline void drop_soonest(Arrival *heap, Index size) noexcept nogil:
    """`size` is how many are left."""
    cdef Index place = 0, child = 1
    while child < size:
        child += child + 1 < size and sooner(&heap[child + 1], &heap[child])
        if not sooner(&heap[child], &heap[size]):
            break
        heap[place] = heap[child]
        place, child = child, 2 * child + 1
    heap[place] = heap[size]


def shortest_loops(graph, origins, double longest, int most_visited, double skipped):
    cdef Held held = Held()
    cdef const Index *starts = held.indices(graph.starts)
    cdef const Index *head = held.indices(graph.head)
    cdef const Index *mark = held.indices(graph.mark)
    cdef const double *step = held.floats(graph.length)
    cdef Index count = len(graph.starts) - 1, start, row, size, visited, end
    cdef Arrival *done = <Arrival *>held.scratch(count * sizeof(Arrival))
    cdef Arrival *waiting = <Arrival *>held.scratch((len(graph.head) + 1) * sizeof(Arrival))
    cdef Index *order = <Index *>held.scratch(8 * most_visited)
    cdef uint8_t *is_done = <uint8_t *>held.cleared(2 * count)
    cdef uint8_t *tried = is_done + count
    cdef Arrival now, best, closing
    found = []
    for start in origins.tolist():
        if tried[start]:
            continue
        waiting[0], size, visited = Arrival(0, start, 0, -1), 1, 0
        best = Arrival(longest * (1 + 2 * skipped), -1, -1, 0)  # a length, and the edge that closes it
        while size and 2 * waiting[0].way < best.way and visited < most_visited:
            now, size = waiting[0], size - 1
            drop_soonest(waiting, size)
            if is_done[now.at]:
                continue
            done[now.at], is_done[now.at], order[visited] = now, True, now.at
            visited += 1
            for row in range(starts[now.at], starts[now.at + 1]):
                end = head[row]
                if not is_done[end]:
                    push_arrival(waiting, size, Arrival(now.way + step[row], end, now.total + mark[row], now.at))
                    size += 1
                elif done[end].total != now.total + mark[row]:
                    closing = Arrival(now.way + step[row] + done[end].way, now.at, end, 0)
                    best = closing if sooner(&closing, &best) else best
        for row in range(visited):
            tried[order[row]] |= done[order[row]].way < 2 * skipped * done[order[visited - 1]].way
            is_done[order[row]] = False
        if best.at < 0:
            continue
        one, other = [best.at], [best.total]
        while best.at != best.total:
            if (done[best.at].way, best.at != start) > (done[best.total].way, False):
                best.at = done[best.at].before
                one.append(best.at)
            else:
                best.total = done[best.total].before
                other.append(best.total)
        if best.way - 2 * done[best.at].way <= longest:
            found.append((best.way - 2 * done[best.at].way, one + other[: len(other) - 1][::-1]))
    return found
