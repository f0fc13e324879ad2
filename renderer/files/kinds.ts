import File from '@lucide/svelte/icons/file';
import FileArchive from '@lucide/svelte/icons/file-archive';
import FileCog from '@lucide/svelte/icons/file-cog';
import FileSymlink from '@lucide/svelte/icons/file-symlink';
import FileText from '@lucide/svelte/icons/file-text';
import Film from '@lucide/svelte/icons/film';
import Folder from '@lucide/svelte/icons/folder';
import FolderX from '@lucide/svelte/icons/folder-x';
import Image from '@lucide/svelte/icons/image';
import Music from '@lucide/svelte/icons/music';
import type { FileRow } from '../../shared/answers';
import { printable } from '../../shared/text';

/* Guesses a file's kind from its name, which is all that the list has. Only a preview reads the content. */

type Named = Pick<FileRow, 'name' | 'type' | 'deleted'>;
type Icon = typeof File;

const FAMILIES: [Icon, string, string][] = [
  [Image, 'picture', 'avif bmp cr2 dng gif heic ico jpeg jpg nef png ppm psd svg tif tiff webp xcf'],
  [Music, 'audio', 'aac aiff amr flac m4a mp3 oga ogg opus wav wma'],
  [Film, 'video', '3gp avi m4v mkv mov mp4 mpeg mpg ogv webm wmv'],
  [FileArchive, 'archive', '7z bz2 gz rar tar tgz xz zip zst'],
  [FileText, 'document', 'doc docx epub html odp ods odt pdf ppt pptx rtf xls xlsx'],
  [FileText, 'text', 'cfg conf csv ini json log md sh toml txt xml yaml yml'],
];

const BY_EXTENSION = new Map(
  FAMILIES.flatMap(([icon, noun, extensions]) => extensions.split(' ').map((one) => [one, { icon, noun }] as const)),
);

const BY_TYPE = {
  dir: { icon: Folder, label: 'Folder' },
  symlink: { icon: FileSymlink, label: 'Symbolic link' },
  special: { icon: FileCog, label: 'Special file' },
};

export function extensionOf({ name, type }: Named): string {
  const dot = name.lastIndexOf('.');
  return type === 'file' && dot > 0 ? name.slice(dot + 1).toLowerCase() : '';
}

export function kindOf(row: Named): { icon: Icon; label: string } {
  if (row.type === 'dir' && row.deleted !== undefined) return { icon: FolderX, label: 'Folder' };
  if (row.type !== 'file') return BY_TYPE[row.type];
  const extension = extensionOf(row);
  const { icon, noun } = BY_EXTENSION.get(extension) ?? { icon: File, noun: 'file' };
  const plausible = extension !== '' && extension.length <= 8;
  return { icon, label: plausible ? `${printable(extension.toUpperCase())} ${noun}` : 'File' };
}

export function mayBeText(row: Named): boolean {
  return row.type === 'file' && (BY_EXTENSION.get(extensionOf(row))?.noun ?? 'text') === 'text';
}

export function colourOf({ type, deleted }: Named): string {
  return type === 'dir' && deleted === undefined ? 'var(--folder)' : 'var(--muted)';
}
