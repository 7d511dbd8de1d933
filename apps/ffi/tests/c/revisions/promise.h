// Each of these stops the compiler if the header has dropped or changed what it names.

#include <unihand.h>

#define IS(type, value) _Generic((value), type: 1, default: 0)

#define CONSTANT(name, value) _Static_assert(name == (value), #name " has changed")
#define ENUM(name) _Static_assert(IS(uint32_t, (name)0), #name " has changed")
#define HANDLE(name) _Static_assert(IS(struct name *, (name *)0), #name " has changed")
#define FUNCTION(result, name, ...) \
    _Static_assert(_Generic(&name, result (*)(__VA_ARGS__): 1, default: 0), #name " has changed")

// These compare a struct with `struct released_<its name>`.
#define FIELD(name, field)                                                               \
    _Static_assert(offsetof(name, field) == offsetof(struct released_##name, field) &&   \
                       IS(__typeof__(((struct released_##name *)0)->field), (name){0}.field), \
                   #name "." #field " has changed")
#define SIZE(name) \
    _Static_assert(sizeof(name) == sizeof(struct released_##name), #name " has changed its size")
