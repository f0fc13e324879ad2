/** The native tools that the tests run, by the Debian package that has them. */
export const TEST_TOOLS = {
  'android-sdk-libsparse-utils': ['img2simg'],
  dosfstools: ['mkfs.fat', 'fsck.fat'],
  e2fsprogs: ['mke2fs', 'debugfs', 'e2fsck'],
  'ewf-tools': ['ewfacquire'],
  exfatprogs: ['mkfs.exfat'],
  fdisk: ['sfdisk'],
  gdisk: ['sgdisk'],
  'libjpeg-turbo-progs': ['cjpeg'],
  lz4: ['lz4'],
  lzop: ['lzop'],
  mtools: ['mcopy'],
  'qemu-utils': ['qemu-img', 'qemu-io'],
  qpdf: ['qpdf'],
  xorriso: ['xorriso'],
  'xz-utils': ['xz'],
  zip: ['zip'],
};
