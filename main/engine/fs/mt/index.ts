import { StrataError } from '../../core/errors';
import type { Driver } from '../api/driver';
import type { Writing } from '../api/editor';
import { problemsOf } from './check';
import { MtBlockAccounting } from './check/block-accounting';
import { repair } from './check/repair';
import { probe } from './probe';
import { BLOCK, MIN_BLOCKS } from './records';
import { rebuild } from './rescue/rebuild';
import { startsOf } from './rescue/starts';
import { signatures } from './signatures';
import { MtTree } from './tree';
import { MtVolume } from './volume';
import { MtEditor } from './write/editor';
import { mkfsMt } from './write/mkfs';

const writing: Writing = {
  title: 'MT file system',
  features: { folders: true, snapshots: false, cleanPolicies: [] },
  crashSafe: false,
  sizes: { min: MIN_BLOCKS * BLOCK, usual: 4 * 1024 * 1024 },
  settings: [
    { key: 'indirect', label: 'Indirect blocks' },
    { key: 'directories', label: 'Directories' },
  ],
  mkfs(store, { label, settings }) {
    if (label) throw new StrataError('an MT volume has no label; leave it out', 'EINVAL');
    mkfsMt(store, { indirect: !!settings?.indirect, directories: !!settings?.directories });
  },
  edit: (store) => new MtEditor(store),
  repair,
};

export const mt: Driver = {
  format: 'mt',
  signatures,
  probe,
  mount: (source, options) => new MtVolume(source, options),

  check(source, { report, progress }) {
    for (const problem of problemsOf(new MtBlockAccounting(new MtTree(source), progress))) report(problem);
  },

  rescue: { startsOf, rebuild },
  writing,
};
