import type { WindowsOptions } from './options';
import { element, type XmlElement } from './xml';

// Passes, components and settings are those of Microsoft's Unattended Windows Setup Reference.

export const PASSES = ['windowsPE', 'specialize', 'oobeSystem'] as const;

export interface Setting {
  pass: (typeof PASSES)[number];
  /** What follows `Microsoft-Windows-`. */
  component: string;
  elements: XmlElement[];
}

const LIST_ITEM = { 'wcm:action': 'add' };
const SKIPPED_CHECKS = ['BypassTPMCheck', 'BypassSecureBootCheck', 'BypassRAMCheck'];

export function settingsOf(options: WindowsOptions): Setting[] {
  const { language, keyboard } = options;
  // A keyboard gives composed accents, and the name is typed to sign in.
  const localAccount = options.localAccount?.normalize();
  const settings: Setting[] = [];
  const add = (pass: Setting['pass'], component: string, ...elements: XmlElement[]): void => {
    settings.push({ pass, component, elements });
  };

  if (options.skipChecks) {
    // With a windowsPE pass and no key, not even an empty one, Setup stops with an error.
    const emptyKey = element('UserData', [element('ProductKey', [element('Key', '')])]);
    add('windowsPE', 'Setup', emptyKey, switchOn('HKLM\\SYSTEM\\Setup\\LabConfig', SKIPPED_CHECKS));
  }
  if (options.noOnlineAccount) {
    add(
      'specialize',
      'Deployment',
      switchOn('HKLM\\SOFTWARE\\Microsoft\\Windows\\CurrentVersion\\OOBE', ['BypassNRO']),
    );
  }
  if (options.noBitLocker) {
    add('specialize', 'EnhancedStorage-Adm', element('TCGSecurityActivationDisabled', '1'));
    add('oobeSystem', 'SecureStartup-FilterDriver', element('PreventDeviceEncryption', 'true'));
  }
  if (options.skipPrivacyQuestions) add('oobeSystem', 'Shell-Setup', element('OOBE', [element('ProtectYourPC', '3')]));
  if (localAccount) add('oobeSystem', 'Shell-Setup', accountOf(localAccount), passwordRulesOf(localAccount));
  if (keyboard) add('oobeSystem', 'International-Core', element('InputLocale', keyboard));
  if (language) {
    const locales = ['SystemLocale', 'UILanguage', 'UserLocale'].map((name) => element(name, language));
    add('oobeSystem', 'International-Core', ...locales);
  }
  return settings;
}

/** Sets values of a registry key to 1. */
function switchOn(key: string, values: readonly string[]): XmlElement {
  const commands = values.map((value) => `reg add ${key} /v ${value} /t REG_DWORD /d 1 /f`);
  return element('RunSynchronous', inOrder('RunSynchronousCommand', 'Path', commands));
}

/** It has no password, as anyone can read the stick. */
function accountOf(name: string): XmlElement {
  const details = [
    element('Name', name),
    element('DisplayName', name),
    element('Group', 'Administrators'),
    element('Password', [element('Value', ''), element('PlainText', 'true')]),
  ];
  return element('UserAccounts', [element('LocalAccounts', [element('LocalAccount', details, LIST_ITEM)])]);
}

/** Asks for a password at the next sign-in. That would also make passwords expire, which the second command undoes. */
function passwordRulesOf(name: string): XmlElement {
  const commands = [`net user "${name}" /logonpasswordchg:yes`, 'net accounts /maxpwage:unlimited'];
  return element('FirstLogonCommands', inOrder('SynchronousCommand', 'CommandLine', commands));
}

function inOrder(item: string, field: string, commands: readonly string[]): XmlElement[] {
  return commands.map((command, index) =>
    element(item, [element('Order', String(index + 1)), element(field, command)], LIST_ITEM),
  );
}
