#pragma once

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef uint64_t u64;

// One UTF-16 code unit. All text is held in these, as UEFI holds it.
typedef uint16_t char16;

typedef struct {
  u32 data1;
  u16 data2, data3;
  u8 data4[8];
} Guid;

typedef struct {
  u8 *data;
  size_t size;
} Bytes;

// What went wrong, in sentences for the user, or NULL if nothing did. The receiver frees it.
typedef char16 *Problem;

#define KiB 1024
#define MiB (1024 * KiB)
#define PACKED __attribute__((packed))
#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))
