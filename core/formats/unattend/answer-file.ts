import type { WindowsOptions } from './options';
import { PASSES, type Setting, settingsOf } from './settings';
import { element, formatXml, type XmlElement } from './xml';

export interface AnswerFile {
  bytes: Buffer;
  /** It has a windowsPE pass, so Setup must find it before it starts to copy. */
  isNeededAtStart: boolean;
}

const NAMESPACES = {
  xmlns: 'urn:schemas-microsoft-com:unattend',
  'xmlns:wcm': 'http://schemas.microsoft.com/WMIConfig/2002/State',
};

/** By the names that UEFI gives to boot files. */
const PROCESSORS: Record<string, string> = { x64: 'amd64', ia32: 'x86', aa64: 'arm64', arm: 'arm' };

/** Undefined if no option is on. Setup takes the components of its own architecture and passes over the rest. */
export function answerFileOf(options: WindowsOptions, architectures: readonly string[]): AnswerFile | undefined {
  const settings = settingsOf(options);
  if (settings.length === 0) return undefined;

  const passes = PASSES.flatMap((pass) => {
    const inPass = settings.filter((setting) => setting.pass === pass);
    const components = architectures.flatMap((architecture) => componentsOf(inPass, architecture));
    return components.length > 0 ? [element('settings', components, { pass })] : [];
  });
  return {
    bytes: Buffer.from(formatXml(element('unattend', passes, NAMESPACES))),
    isNeededAtStart: settings.some(({ pass }) => pass === 'windowsPE'),
  };
}

/** Setup rejects a file that names a component twice in one pass. */
function componentsOf(settings: readonly Setting[], architecture: string): XmlElement[] {
  const names = new Set(settings.map(({ component }) => component));
  return Array.from(names, (name) => {
    const elements = settings.filter(({ component }) => component === name).flatMap((setting) => setting.elements);
    return element('component', elements, {
      name: `Microsoft-Windows-${name}`,
      processorArchitecture: PROCESSORS[architecture] ?? architecture,
      publicKeyToken: '31bf3856ad364e35',
      language: 'neutral',
      versionScope: 'nonSxS',
    });
  });
}
