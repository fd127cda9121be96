#include "base/memory.h"
#include "base/text.h"

// Without `text`, it only counts.
typedef struct {
  char16 *text;
  size_t length;
} Sink;

static void put(Sink *sink, char16 character) {
  if (sink->text) sink->text[sink->length] = character;
  sink->length++;
}

static void put_ascii(Sink *sink, const char *text) {
  while (*text) put(sink, (u8)*text++);
}

static void put_number(Sink *sink, size_t value, size_t base, int digits) {
  if (value >= base || digits > 1) put_number(sink, value / base, base, digits - 1);
  put(sink, "0123456789abcdef"[value % base]);
}

static void put_guid(Sink *sink, const Guid *guid) {
  put_number(sink, guid->data1, 16, 8);
  put(sink, '-');
  put_number(sink, guid->data2, 16, 4);
  put(sink, '-');
  put_number(sink, guid->data3, 16, 4);
  for (size_t i = 0; i < sizeof guid->data4; i++) {
    if (i == 0 || i == 2) put(sink, '-');
    put_number(sink, guid->data4[i], 16, 2);
  }
}

// By shifts alone: ia32 has no 64-bit division.
static void put_size(Sink *sink, u64 size) {
  static const char UNITS[][7] = {" bytes", " KiB", " MiB", " GiB", " TiB", " PiB", " EiB"};
  size_t unit = 0, remainder = 0;
  for (; size >= 1024; size >>= 10, unit++) remainder = size & 1023;
  put_number(sink, size, 10, 1);
  if (unit > 0 && size < 100) {
    put(sink, '.');
    put_number(sink, remainder * 10 / 1024, 10, 1);
  }
  put_ascii(sink, UNITS[unit]);
}

static void put_all(Sink *sink, const char *pattern, va_list arguments) {
  for (; *pattern; pattern++) {
    if (*pattern != '%') {
      put(sink, (u8)*pattern);
      continue;
    }
    int digits = is_digit(*++pattern) ? *pattern++ - '0' : 1;
    switch (*pattern) {
    case 'a': put_ascii(sink, va_arg(arguments, const char *)); break;
    case 'u': put_number(sink, va_arg(arguments, size_t), 10, digits); break;
    case 'x': put_number(sink, va_arg(arguments, size_t), 16, digits); break;
    case 'g': put_guid(sink, va_arg(arguments, const Guid *)); break;
    case 'z': put_size(sink, va_arg(arguments, u64)); break;
    case 's':
      for (const char16 *text = va_arg(arguments, const char16 *); *text; text++) put(sink, *text);
      break;
    default: put(sink, '%');
    }
  }
}

char16 *format_list(const char *pattern, va_list arguments) {
  Sink count = {0};
  va_list copy;
  va_copy(copy, arguments);
  put_all(&count, pattern, copy);
  va_end(copy);

  Sink sink = {allocate((count.length + 1) * sizeof(char16)), 0};
  put_all(&sink, pattern, arguments);
  return sink.text;
}

char16 *format(const char *pattern, ...) {
  va_list arguments;
  va_start(arguments, pattern);
  char16 *text = format_list(pattern, arguments);
  va_end(arguments);
  return text;
}
