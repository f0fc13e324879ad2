import type { Writing } from '../../api/editor';
import { FatEditor } from './editor';
import { MIN_SIZE, mkfsFat } from './mkfs';

export const writing: Writing = {
  title: 'FAT',
  features: { folders: true, snapshots: false, cleanPolicies: [] },
  crashSafe: false,
  sizes: { min: MIN_SIZE, usual: 64 * 1024 * 1024 },
  settings: [{ key: 'fatBits', label: 'FAT type', choices: [12, 16, 32] }],
  mkfs: (store, options) => mkfsFat(store, { ...options, bits: options.settings?.fatBits as 12 | 16 | 32 | undefined }),
  edit: (store, options) => new FatEditor(store, options),
};
