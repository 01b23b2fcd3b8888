# A stored basis lists the basic columns and the tight rows, each as one entry. Rows that come
# later are thus slack, and slack rows may go.


cdef enum EntryKind:
    BASIC_COLUMN
    TIGHT_MODEL_ROW
    # Whoever stores the basis holds a reference to it.
    TIGHT_POOL_ROW


cdef inline int basis_entry(EntryKind kind, int index) noexcept nogil:
    return 4 * index + kind


cdef inline EntryKind entry_kind(int entry) noexcept nogil:
    return <EntryKind>(entry & 3)


cdef inline int entry_index(int entry) noexcept nogil:
    return entry >> 2


cdef inline int pool_row_of(int entry) noexcept nogil:
    # Its number in the pool, or -1 for another kind of entry.
    return entry_index(entry) if entry_kind(entry) == TIGHT_POOL_ROW else -1
