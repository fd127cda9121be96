#include "libintl.h"

char *gettext(const char *text) {
    return (char *)text;
}

char *dgettext(const char *domain, const char *text) {
    return gettext(text);
}

char *dcgettext(const char *domain, const char *text, int category) {
    return gettext(text);
}

char *ngettext(const char *singular, const char *plural, unsigned long count) {
    return gettext(count == 1 ? singular : plural);
}

char *dngettext(const char *domain, const char *singular, const char *plural, unsigned long count) {
    return ngettext(singular, plural, count);
}

char *textdomain(const char *domain) {
    return "messages";
}

char *bindtextdomain(const char *domain, const char *folder) {
    return (char *)folder;
}
