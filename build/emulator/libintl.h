// The part of gettext's interface that GLib calls. The emulator is not translated, so each text stays as it is.
#pragma once

char *gettext(const char *text);
char *dgettext(const char *domain, const char *text);
char *dcgettext(const char *domain, const char *text, int category);
char *ngettext(const char *singular, const char *plural, unsigned long count);
char *dngettext(const char *domain, const char *singular, const char *plural, unsigned long count);
char *textdomain(const char *domain);
char *bindtextdomain(const char *domain, const char *folder);
