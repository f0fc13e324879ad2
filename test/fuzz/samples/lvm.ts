import { lvmDisks, LVM_GROUPS } from '../../support/lvm';

export const LVM = Object.fromEntries(
  Object.keys(LVM_GROUPS).map((group) => [
    `lvm/${group}`,
    () => Object.fromEntries(lvmDisks(group).map((disk, index) => [`disk${index + 1}`, disk])),
  ]),
);
