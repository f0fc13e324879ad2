import type { Writing } from '../../api/editor';
import { repair } from '../check/repair';
import { MIN_BLOCKS } from '../geometry';
import { BLOCK_SIZES } from '../records';
import { FcfsEditor } from './editor';
import { mkfsFcfs } from './mkfs';

export const writing: Writing = {
  title: 'FCFS object store',
  features: { folders: false, snapshots: false, cleanPolicies: [] },
  crashSafe: false,
  sizes: { min: MIN_BLOCKS * 4096, usual: 64 * 1024 * 1024 },
  settings: [
    { key: 'blockSize', label: 'Block size', choices: BLOCK_SIZES },
    { key: 'superblockAt', label: 'Superblock’s block', choices: [0, 1] },
  ],
  mkfs: (store, { label, now, settings = {} }) =>
    mkfsFcfs(store, {
      label,
      now,
      blockSize: settings.blockSize as number | undefined,
      superblockAt: settings.superblockAt as number | undefined,
    }),
  edit: (store, options) => new FcfsEditor(store, options),
  repair,
};
