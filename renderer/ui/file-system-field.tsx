import type { ReactNode } from 'react';
import { DATA_FILE_SYSTEMS, type DataFileSystem, FILE_SYSTEM_NAMES } from '../../core/recipe/data-partition';
import { Select } from './fields';

const HINTS: Record<DataFileSystem, string> = {
  fat32: 'Files must be under 4 GiB. Firmware and old devices read it too.',
  exfat: 'Holds files of any size, for Windows, macOS and Linux.',
};

interface FileSystemFieldProps {
  value: DataFileSystem;
  onChange(value: DataFileSystem): void;
  isDisabled?: boolean;
}

export function FileSystemField(props: FileSystemFieldProps): ReactNode {
  const options = DATA_FILE_SYSTEMS.map((id) => [id, FILE_SYSTEM_NAMES[id]] as const);
  return <Select label="File system" options={options} hint={HINTS[props.value]} {...props} />;
}
