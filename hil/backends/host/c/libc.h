/* The parts of the C library that have a state or reach outside. Each channel gets its own, which
 * a snapshot restores. image.py says which function of the library each one stands for. */

struct block {
    uint64_t bytes, free;
};

static inline int64_t own_nothing(void) { return 0; }
static inline void own_abort(void) { leave(CRASHED, 0, -SIGABRT); }
static inline int *own_errno(void) { return (int *)setup.layouts[current].spare; }
static inline void own_srand(unsigned seed) { cores[current].random = seed; }

static inline int own_rand(void)
{
    cores[current].random = (cores[current].random * 1103515245 + 12345) & 0x7FFFFFFF;
    return (int)(cores[current].random >> 16 | (cores[current].random & 0xFFFF) << 15);
}

/* The first free block that is large enough is used again. Blocks are never split or joined. */
static inline void *own_malloc(size_t wanted)
{
    const struct layout *layout = &setup.layouts[current];
    uint64_t *used = (uint64_t *)&cores[current].heap_used, bytes = (wanted + 15) & ~(size_t)15;
    struct block *block;
    for (uint64_t at = 0; at < *used; at += sizeof *block + (block->bytes & 0xFFFFFFF0)) {
        block = (struct block *)(layout->heap + (int64_t)at);
        if (block->free && block->bytes >= wanted) {
            block->free = 0;
            return block + 1;
        }
    }
    if (wanted > INT32_MAX || *used + sizeof *block + bytes > (uint64_t)layout->heap_bytes)
        return NULL;
    block = (struct block *)(layout->heap + (int64_t)*used);
    *block = (struct block){bytes, 0};
    *used += sizeof *block + bytes;
    return block + 1;
}

static inline void own_free(struct block *memory)
{
    if (memory)
        memory[-1].free = 1;
}

static inline void *own_calloc(size_t count, size_t each)
{
    void *memory = (count | each) > INT32_MAX ? NULL : own_malloc(count * each);
    return memory ? memset(memory, 0, count * each) : NULL;
}

static inline void *own_realloc(struct block *old, size_t wanted)
{
    void *memory = own_malloc(wanted);
    if (memory && old) {
        memcpy(memory, old, old[-1].bytes < wanted ? old[-1].bytes : wanted);
        own_free(old);
    }
    return memory;
}
