/** What Windows Setup is told in advance. Nothing is on unless it is given. */
export interface WindowsOptions {
  skipChecks?: boolean;
  noOnlineAccount?: boolean;
  localAccount?: string;
  noBitLocker?: boolean;
  skipPrivacyQuestions?: boolean;
  language?: string;
  keyboard?: string;
}

const MAX_ACCOUNT_CHARACTERS = 20;

/** Without these, a name also stays one word of a command line when it is put in double quotes. */
const FORBIDDEN_IN_ACCOUNT = /["/\\[\]:|<>+=;,?*%@]/;

/** Accounts and groups that Windows has already. The administrator's name is translated in some languages. */
const RESERVED_ACCOUNTS = `
  administrator, administrador, administrateur, administratör, järjestelmänvalvoja, rendszergazda, администратор,
  guest, gast, invité, invitado, convidado, гость, defaultaccount, defaultuser0, wdagutilityaccount, helpassistant,
  krbtgt, none, local, system, service, local service, network service, network, interactive, batch, everyone,
  authenticated users, creator owner, administrators, users, guests, power users, public, default, default user,
  all users`
  .split(',')
  .map((name) => name.trim());

/** The account's folder takes its name. */
const DEVICE_NAME = /^(con|prn|aux|nul|com\d|lpt\d)(\.|$)/i;

const LANGUAGE_TAG = /^[a-z]{2,3}(-[a-z]{4})?-([a-z]{2}|\d{3})(-[a-z]{5,8})?$/i;
const KEYBOARD_ID = /^[0-9a-f]{4}:[0-9a-f]{8}$/i;

export function accountProblem(typed: string): string | undefined {
  const name = typed.normalize();
  if (name.length === 0 || name.length > MAX_ACCOUNT_CHARACTERS) {
    return `An account's name has 1 to ${MAX_ACCOUNT_CHARACTERS} characters, not ${name.length}.`;
  }
  if (FORBIDDEN_IN_ACCOUNT.test(name) || /[\p{Cc}\p{Cs}\p{Zl}\p{Zp}\ufffe\uffff]/u.test(name)) {
    return `An account's name cannot hold a control character or any of " / \\ [ ] : | < > + = ; , ? * % @.`;
  }
  if (/[^\S \u3000]|\u200b/.test(name)) {
    return "An account's name cannot hold a no-break or invisible space, as pasted text may. Type it again.";
  }
  if (/^\s|[\s.]$/.test(name)) return "An account's name cannot start with a space, or end with a space or a dot.";
  const isReserved = RESERVED_ACCOUNTS.includes(name.toLowerCase()) || DEVICE_NAME.test(name);
  return isReserved ? `Windows keeps the name "${name}" for itself. Choose another.` : undefined;
}

export function languageProblem(language: string): string | undefined {
  return LANGUAGE_TAG.test(language) ? undefined : 'Write a language with its region, such as en-GB or de-DE.';
}

export function keyboardProblem(keyboard: string): string | undefined {
  if (LANGUAGE_TAG.test(keyboard) || KEYBOARD_ID.test(keyboard)) return undefined;
  return 'Write a language with its region, such as de-CH, or the id of a layout, such as 0409:00010409.';
}
