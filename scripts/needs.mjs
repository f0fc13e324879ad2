/** The native tools that the tests run, by the Debian package that has them. */
export const TEST_TOOLS = {
  'android-sdk-libsparse-utils': ['img2simg'],
  bzip2: ['bzip2'],
  'cryptsetup-bin': ['cryptsetup'],
  dosfstools: ['mkfs.fat', 'fsck.fat'],
  e2fsprogs: ['mke2fs', 'debugfs', 'e2fsck'],
  'ewf-tools': ['ewfacquire', 'ewfinfo', 'ewfverify'],
  exfatprogs: ['mkfs.exfat'],
  'f2fs-tools': ['mkfs.f2fs', 'sload.f2fs'],
  fdisk: ['sfdisk'],
  fsverity: ['fsverity'],
  gdisk: ['sgdisk'],
  genisoimage: ['genisoimage'],
  gzip: ['gzip'],
  'libjpeg-turbo-progs': ['cjpeg'],
  lz4: ['lz4'],
  lzop: ['lzop'],
  mtools: ['mcopy'],
  'qemu-utils': ['qemu-img', 'qemu-io'],
  'ntfs-3g': ['mkntfs', 'ntfscp'],
  qpdf: ['qpdf'],
  xorriso: ['xorriso'],
  tar: ['tar'],
  'xz-utils': ['xz'],
  zip: ['zip'],
  zstd: ['zstd'],
};

/** The further tools that the tests in test/install run. */
export const INSTALL_TOOLS = {
  'desktop-file-utils': ['desktop-file-validate', 'update-desktop-database'],
  git: ['git'],
  'libglib2.0-bin': ['gio'],
  'shared-mime-info': ['update-mime-database'],
};

/** The tools that `npm run bench` compares Strata with, or makes its inputs with. */
export const BENCH_TOOLS = {
  '7zip': ['7zz'],
  'cryptsetup-bin': ['cryptsetup'],
  diffutils: ['diff'],
  e2fsprogs: ['mke2fs', 'e2fsck'],
  foremost: ['foremost'],
  python3: ['python3'],
  ripgrep: ['rg'],
  sleuthkit: ['fls', 'tsk_recover'],
  testdisk: ['photorec'],
  'xz-utils': ['xz'],
};
