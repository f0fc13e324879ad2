/* Arrays that Linux wrote. Each maker gives the members by name. */

import { unpackArrays } from '../../support/md-arrays';

const NAMES = [
  'linear-rounded',
  'raid0-original',
  'raid1-1.0',
  'raid5-0.90',
  'raid6-left-symmetric',
  'raid10-f2-odd',
  'bad-blocks',
  'recovering',
];

export const MD_ARRAYS = Object.fromEntries(
  NAMES.map((name) => [
    `md/${name}`,
    (fresh) => {
      const members = unpackArrays(fresh(), process.cwd())[name].read();
      return Object.fromEntries(members.map((member, index) => [`member${index}`, member]));
    },
  ]),
);
