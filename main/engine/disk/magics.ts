import type { Guess } from '../../../shared/model';

/* What Strata can name but not read. The first match wins. When a format gains a driver, its entry can go. */

/** `bytes` (Latin-1) at an offset from the start, or at one worked out from the size. */
export type Mark = readonly [at: number | ((size: number) => number), bytes: string];

export interface Known extends Guess {
  /** Any one of these is a match. */
  marks: readonly Mark[];
}

const KIB = 1024;
const STILL = 'Scanning and recovering files still work.';

function entry(type: string, description: string, advice: string, ...marks: Mark[]): Known {
  return { type, description, advice, fileSystem: false, marks };
}

function fileSystem(type: string, description: string, how: string, ...marks: Mark[]): Known {
  return { ...entry(type, description, `To list its files, ${how}. ${STILL}`, ...marks), fileSystem: true };
}

function virtualDisk(type: string, description: string, ...marks: Mark[]): Known {
  return entry(type, description, 'Convert it with "qemu-img convert -O raw", and open the result.', ...marks);
}

function packed(type: string, description: string, command: string, ...marks: Mark[]): Known {
  return entry(type, description, `Unpack it with "${command}", and open the image inside.`, ...marks);
}

const MOUNT = 'mount it read-only on Linux';
const UNLOCK = 'Unlock it with "cryptsetup open --readonly", and open the device that appears in /dev/mapper.';
const RAID_MAGIC = '\xfc\x4e\x2b\xa9';
const ZFS_MAGICS = ['\x0c\xb1\xba\0\0\0\0\0', '\0\0\0\0\0\xba\xb1\x0c'];

const WRAPPERS = [
  entry('luks', 'a LUKS1 encrypted volume', UNLOCK, [0, 'LUKS\xba\xbe\0\x01']),
  entry('luks', 'a LUKS2 encrypted volume', UNLOCK, [0, 'LUKS\xba\xbe\0\x02'], [16 * KIB, 'SKUL\xba\xbe\0\x02']),
  entry(
    'bitlocker',
    'a BitLocker encrypted volume',
    'Unlock it in Windows, or with "cryptsetup open --readonly --type bitlk", and open the unlocked device.',
    [3, '-FVE-FS-'],
    // BitLocker To Go keeps a FAT boot sector, with its own GUID inside.
    [424, '\x3b\xd6\x67\x49\x29\x2e\xd8\x4a\x83\x99\xf6\xa3\x39\xe3\xd0\x01'],
  ),
  entry(
    'linux-raid',
    'a member of a Linux RAID array',
    'Assemble the array with "mdadm --assemble --readonly", and open its /dev/md device.',
    [0, RAID_MAGIC],
    [4 * KIB, RAID_MAGIC],
    // Metadata 1.0 and 0.90 lie near the end.
    [(size) => size - (size % (4 * KIB)) - 8 * KIB, RAID_MAGIC],
    [(size) => size - (size % (64 * KIB)) - 64 * KIB, RAID_MAGIC],
  ),
  entry(
    'lvm',
    'an LVM physical volume',
    `Attach it with "losetup --read-only", run "vgchange -ay", and open a device in /dev/mapper. ${STILL}`,
    ...[0, 1, 2, 3].map((sector): Mark => [sector * 512 + 24, 'LVM2 001']),
  ),
  entry(
    'swap',
    'Linux swap space',
    'It holds pages of memory and no files. Searching and scanning may still find things in it.',
    ...[4, 8, 16, 64].flatMap((page) =>
      ['SWAPSPACE2', 'SWAP-SPACE', 'S1SUSPEND'].map((magic): Mark => [page * KIB - 10, magic]),
    ),
  ),
];

/** Their blocks are stored plainly but out of place, so a volume that was found in one would give wrong bytes. */
const CONTAINERS = [
  virtualDisk('vdi', 'a VirtualBox VDI virtual disk', [64, '\x7f\x10\xda\xbe']),
  virtualDisk('dmg', 'an Apple DMG disk image', [(size) => size - 512, 'koly\0\0\0\x04']),
  virtualDisk('qed', 'a QEMU QED virtual disk', [0, 'QED\0']),
  virtualDisk('parallels', 'a Parallels virtual disk', [0, 'WithoutFreeSpace'], [0, 'WithouFreSpacExt']),
  virtualDisk('bochs', 'a Bochs virtual disk', [0, 'Bochs Virtual HD Image']),
  virtualDisk('sesparse', 'an ESXi snapshot (SESPARSE)', [0, '\xbe\xba\xfe\xca\0\0\0\0']),
  packed('sparseimage', 'an Apple sparse disk image', 'hdiutil convert -format UDTO', [0, 'sprs\0\0\0']),
  packed('raw-cd', 'a CD image with raw sectors of 2,352 bytes', 'bchunk', [0, `\0${'\xff'.repeat(10)}\0`]),
  packed('aff', 'an AFF evidence file', 'affconvert -r', [0, 'AFF10\r\n\0']),
  packed('partclone', 'a Partclone (Clonezilla) image', 'partclone.restore -W', [0, 'partclone-image']),
  packed('ntfsclone', 'an ntfsclone image', 'ntfsclone --restore-image', [0, '\0ntfsclone-image']),
];

/** A file of the first four kinds opens as a container. They are still met in a partition, or when it is damaged. */
const ARCHIVES = [
  packed('gzip', 'a gzip-compressed file', 'gzip -dk', [0, '\x1f\x8b\x08']),
  packed('xz', 'an xz-compressed file', 'xz -dk', [0, '\xfd7zXZ\0']),
  packed('zstd', 'a Zstandard-compressed file', 'zstd -d', [0, '\x28\xb5\x2f\xfd']),
  packed('bzip2', 'a bzip2-compressed file', 'bzip2 -dk', [4, '1AY&SY']),
  packed('lz4', 'an LZ4-compressed file', 'lz4 -d', [0, '\x04\x22\x4d\x18']),
  packed('zip', 'a ZIP archive', 'unzip', [0, 'PK\x03\x04']),
  packed('7z', 'a 7-Zip archive', '7z x', [0, '7z\xbc\xaf\x27\x1c']),
  packed('rar', 'a RAR archive', 'unrar x', [0, 'Rar!\x1a\x07']),
  packed('tar', 'a tar archive', 'tar -xf', [257, 'ustar']),
  packed('cpio', 'a cpio archive', 'cpio -id', [0, '070701'], [0, '070702'], [0, '070707']),
  packed('wim', 'a Windows WIM archive', '7z x', [0, 'MSWIM\0\0\0']),
  entry('android-boot', 'an Android boot image', 'Split it into its kernel and RAM disk with "unpack_bootimg".', [
    0,
    'ANDROID!',
  ]),
];

const FILE_SYSTEMS = [
  fileSystem('refs', 'a ReFS volume', 'attach it read-only in Windows', [3, 'ReFS\0\0\0\0']),
  fileSystem('xfs', 'an XFS volume', 'mount it on Linux with "-o ro,norecovery"', [0, 'XFSB']),
  fileSystem('apfs', 'an APFS container', 'attach it read-only on macOS, or use apfs-fuse', [32, 'NXSB']),
  fileSystem('squashfs', 'a SquashFS volume', 'use "unsquashfs"', [0, 'hsqs'], [0, 'sqsh']),
  fileSystem('ubi', 'a UBI flash volume', 'use "ubireader_extract_files"', [0, 'UBI#\x01']),
  fileSystem('udf', 'a UDF disc image', MOUNT, [32 * KIB + 1, 'BEA01']),
  fileSystem('high-sierra', 'a High Sierra disc image', MOUNT, [32 * KIB + 9, 'CDROM']),
  fileSystem(
    'hfsplus',
    'an HFS+ volume',
    'attach it read-only on macOS or Linux',
    [KIB, 'H+\0\x04'],
    [KIB, 'HX\0\x05'],
  ),
  fileSystem('erofs', 'an EROFS volume', MOUNT, [KIB, '\xe2\xe1\xf5\xe0']),
  fileSystem('btrfs', 'a Btrfs volume', 'use "btrfs restore"', [64 * KIB + 64, '_BHRfS_M']),
  fileSystem(
    'zfs',
    'a member of a ZFS pool',
    'import the pool with "zpool import -o readonly=on"',
    // The label's ring of uberblocks fills from transaction 4 on, in slots of 1 to 8 KiB.
    ...[0, 4, 16, 32].flatMap((slot) => ZFS_MAGICS.map((magic): Mark => [(128 + slot) * KIB, magic])),
  ),
];

/** An archive or container comes first, since what it holds uncompressed may show through it. */
export const KNOWN: readonly Known[] = [...CONTAINERS, ...ARCHIVES, ...WRAPPERS, ...FILE_SYSTEMS];
