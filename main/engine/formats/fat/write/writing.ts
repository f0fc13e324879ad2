import type { Writing } from '../../../volume/editor';
import { FatEditor } from './editor';
import { MIN_SIZE, mkfsFat } from './mkfs';

export const writing: Writing = {
  title: 'FAT',
  features: { folders: true, snapshots: false, cleanPolicies: [] },
  crashSafe: false,
  sizes: { min: MIN_SIZE, usual: 64 * 1024 * 1024 },
  mkfs: mkfsFat,
  edit: (store, options) => new FatEditor(store, options),
};
