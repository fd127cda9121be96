#include "stick/media-check.h"

#include "base/memory.h"
#include "base/text.h"
#include "firmware/services.h"
#include "formats/digest-list.h"

// Where the names of a list are to be found.
typedef struct {
  const Volume *own;
  // NULL for the list of partitions.
  File *root;
  // Follows each path in a message.
  const char16 *where;
} Scope;

static void check_list(MediaCheck *check, const char16 *path, const Scope *scope);

static void add_fault(MediaCheck *check, Problem fault) {
  if (!check->is_measuring && check->fault_count++ < MAX_NAMED_FAULTS) check->faults[check->fault_count - 1] = fault;
  else release(fault);
}

static bool advance(HashWatcher *watcher, size_t bytes) {
  MediaCheck *check = (MediaCheck *)watcher;
  check->done_bytes += bytes;
  if (!check->report(check)) check->was_stopped = true;
  return !check->was_stopped;
}

static bool judge(MediaCheck *check, Status status, const Digest *found, const Digest *expected) {
  if (check->was_stopped) return false;
  if (!FAILED(status) && digest_equals(found, expected)) return true;
  add_fault(check, FAILED(status) ? read_problem(check->subject, status)
                                  : format("%s is not as it was written.", check->subject));
  return false;
}

static bool check_file(MediaCheck *check, const Scope *scope, const char16 *path, const Digest *expected) {
  OWNED char16 *subject = format("%s%s", path, scope->where);
  check->subject = subject;
  if (check->is_measuring) {
    CLOSED File *file = NULL;
    u64 size;
    if (!FAILED(file_open(scope->root, path, FILE_MODE_READ, &file, &size))) check->total_bytes += size;
    return advance(&check->watcher, 0);
  }
  Digest found;
  check->files++;
  return judge(check, hash_file(scope->root, path, &check->watcher, &found), &found, expected);
}

// False if the name makes no sense.
static bool check_partition(MediaCheck *check, const Scope *scope, const char16 *name, const Digest *expected) {
  Guid guid;
  u64 size;
  if (!parse_partition_name(name, &guid, &size)) return false;
  if (check->is_measuring) {
    check->total_bytes += size;
    return true;
  }
  OWNED char16 *subject = format("Partition %g", &guid);
  check->subject = subject;
  check->partitions++;
  Digest found;
  Status status = hash_partition(partition_beside(scope->own->device, &guid), size, &check->watcher, &found);
  judge(check, status, &found, expected);
  return true;
}

// The other lists are reached through the manifest, so one that has gone missing is a fault too.
static void follow_if_list(MediaCheck *check, const Volume *own, const char16 *path) {
  if (text_is(path, "/bootproof/partitions")) check_list(check, path, &(Scope){own, NULL, u""});

  Guid guid;
  const char16 *rest = text_after(path, "/bootproof/volumes/");
  if (!rest || !(rest = parse_guid(rest, &guid)) || !text_is(rest, ".sha256")) return;
  CLOSED File *root = NULL;
  OWNED char16 *where = format(" on partition %g", &guid);
  if (FAILED(volume_open(partition_beside(own->device, &guid), &root)))
    add_fault(check, format("The volume%s cannot be opened.", where));
  else check_list(check, path, &(Scope){own, root, where});
}

static void check_list(MediaCheck *check, const char16 *list_path, const Scope *scope) {
  OWNED Bytes list = {0};
  Status status = scope->own->root ? file_load(scope->own->root, list_path, SIZE_MAX, &list) : EFI_NOT_FOUND;
  if (FAILED(status)) return add_fault(check, read_problem(list_path, status));

  // An empty list has a damaged first line: it must not pass for want of anything to check.
  size_t line = 1;
  for (Bytes rest = list; (line == 1 || rest.size > 0) && !check->was_stopped; line++) {
    Digest expected;
    OWNED char16 *name = digest_list_next(&rest, &expected);
    if (!name || (!scope->root && !check_partition(check, scope, name, &expected)))
      return add_fault(check, format("Line %u of %s is damaged.", line, list_path));
    OWNED char16 *path = format("/%s", name);
    if (scope->root && check_file(check, scope, path, &expected) && !*scope->where)
      follow_if_list(check, scope->own, path);
  }
}

void media_check_run(MediaCheck *check, const Stick *stick) {
  const Scope manifest = {&stick->volume, stick->volume.root, u""};
  check->watcher.advance = advance;
  check->is_measuring = true;
  check_list(check, MANIFEST_PATH, &manifest);
  check->is_measuring = false;
  check_list(check, MANIFEST_PATH, &manifest);
}
