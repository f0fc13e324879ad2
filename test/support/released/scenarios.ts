/*
 * The command lines whose released results are pinned. Each scenario runs in order in one folder that holds the frozen
 * images. Words are separated by spaces. After adding a line, record again with test/fixtures/released/make.ts.
 */

const reading = (image) => [
  `info ${image} --json`,
  `ls ${image} -r --hash --all --deleted --json`,
  `check ${image} --json`,
  `map ${image} --json`,
  `dump ${image} --depth 1 --json`,
  `owner ${image} 1100 --json`,
];

const editing = (format, flags = '') => {
  const image = `new-${format}.img`;
  return [
    `mkfs ${format} ${image} --from tree --json${flags}`,
    `put ${image} tree/hello.txt /a/b.txt -p --json`,
    `mkdir ${image} /c`,
    `mv ${image} /a/b.txt /c`,
    `truncate ${image} /c/b.txt 5`,
    `ln ${image} /c/b.txt /link -s`,
    `rm ${image} /docs -r`,
    `ls ${image} -r --hash --json`,
  ];
};

export const SCENARIOS = {
  ext: [
    ...reading('ext.img'),
    'cat ext.img /hello.txt',
    'dump ext.img sb --json',
    'owner ext.img 40000 --json',
    'export ext.img -o ext-out --manifest ext.json --json',
    'export ext.img /docs -o ext-csv --manifest ext.csv',
    'export ext.img /hello.txt -o ext-out --json',
    'recover ext.img --list --json',
  ],
  fat: [
    ...reading('fat.img'),
    'scan fat.img --json',
    'search fat.img needle --json',
    'search fat.img 1f8b08 --hex --json',
    'hash fat.img --json',
    'recover fat.img -o fat-out --manifest fat.json --json',
    'recover fat.img --carve-only --include-live -o fat-carved --json',
  ],
  iso9660: reading('iso.img'),
  exfat: reading('exfat.img'),
  ntfs: [...reading('ntfs.img'), 'recover ntfs.img --list --json'],
  f2fs: reading('f2fs.img'),
  nilfs2: [...reading('nilfs2.img'), 'history nilfs2.img --json'],
  lfs: [
    ...reading('lfs.img'),
    'history lfs.img --operations --json',
    'history lfs.img /docs/notes.txt --json',
    'snapshot lfs.img list --json',
    'diff lfs.img 2 --json',
    'ls lfs.img --at 2 --json',
  ],
  mt: reading('mt.img'),
  fcfs: reading('fcfs.img'),
  treedisk: [...reading('treedisk.img'), 'trace good.trace --json', 'trace bad.trace --json'],
  partitions: [
    'info gpt.img --json',
    'info mbr.img --json',
    'dump gpt.img gpt --json',
    'owner gpt.img 520 --json',
    'owner gpt.img 0x200400 --json',
    'scan gpt.img --json',
    'recover gpt.img --list --json',
    'ls gpt.img --json',
    'ls gpt.img --volume 2 --json',
    'ls gpt.img --volume 3 --json',
    'ls mbr.img --offset 1M --json',
    'hash mbr.img --volume 1 --json',
  ],
  containers: [
    ...['fat.qcow2', 'fat.vhd', 'fat.vmdk', 'fat.img.gz'].map((image) => `info ${image} --json`),
    'hash fat.qcow2 --json',
    'info fat.qcow2 --raw --json',
    'info outer.img --inside /iso.img --json',
    'info fat.img --raid 1 --member missing --json',
    'ls fat.img --raid 1 --member broken-chain.img --json',
  ],
  unrecognized: [
    'info swap.img --json',
    'info unknown.img --json',
    'info fat.img --format ext --json',
    'ls unknown.img --json',
    'info absent.img --json',
    'cat fat.img /absent',
    'ls fat.img --no-such-flag',
  ],
  damaged: [
    'info no-superblock.img --json',
    'ls no-superblock.img -r --json',
    'info short.img --json',
    'check short.img --json',
    'check broken-chain.img --json',
    'ls broken-chain.img -r --hash --json',
    'export broken-chain.img -o broken-out --manifest broken.json --json',
  ],
  lost: [
    'info no-table.img --json',
    'info lost.img --json',
    'info lost.img --lost --json',
    'ls lost.img --lost --volume 2 --json',
  ],
  journal: [
    'history journal.img --json',
    'undo journal.img --list --json',
    'undo journal.img --json',
    'patch journal.img 16 cafe -m Note --json',
    'patch journal.img 16 cafe --json',
    'hash journal.img --json',
  ],
  'edit-fat': [...editing('fat', ' --size 2M'), 'patch new-fat.img 600 ffffffff --json', 'check new-fat.img --json'],
  'edit-lfs': [
    ...editing('lfs'),
    'snapshot new-lfs.img create kept --json',
    'snapshot new-lfs.img delete kept --json',
    'clean new-lfs.img --json',
  ],
  'edit-others': [
    'mkfs mt new-mt.img --directories --indirect --from tree --json',
    'patch new-mt.img 16 01000000 --json',
    'check new-mt.img --repair --json',
    'mkfs fcfs new-fcfs.img --size 4M --json',
    'put new-fcfs.img tree/hello.txt /7 --json',
    'mkfs treedisk new-treedisk.img --size 1M --json',
    'mkfs mt new-mt.img --json',
    'put ext.img tree/hello.txt /new.txt --json',
  ],
};
