import { Argument, type Command } from 'commander';
import type { MkfsSettings } from '../../../shared/model';
import { formatSize } from '../../../shared/text';
import { StrataError } from '../../engine/core/errors';
import { createImage } from '../../engine/operations/edit/create';
import { writableDrivers } from '../../engine/operations/edit/formats';
import { describeCopy } from '../edit';
import { print, printJson } from '../output';
import { parseCount, parseSize } from '../parse';
import { report } from '../problems';
import { editProgress } from '../supervisor';

interface Flags {
  size?: number;
  label?: string;
  from?: string;
  overwrite?: boolean;
  json?: boolean;
}

function makeImage(format: string, image: string, flags: Flags): void {
  const { json, size: wanted, label, from, overwrite, ...settings } = flags;
  const options = { size: wanted, label, from, overwrite, settings: settings as MkfsSettings };
  const { size, imported } = createImage(format, image, { ...options, report, progress: editProgress('Filling') });
  if (json) return printJson({ path: image, format, size, imported });
  print(`Made ${image}: ${format}, ${formatSize(size)}${imported ? `, with ${describeCopy(imported)}` : ''}`);
}

/** A flag for each setting of the formats. Several formats may share one. */
function addSettingFlags(command: Command): void {
  const all = writableDrivers().flatMap(({ format, writing }) =>
    (writing.settings ?? []).map((each) => ({ ...each, format })),
  );
  for (const key of new Set(all.map((setting) => setting.key))) {
    const uses = all.filter((setting) => setting.key === key);
    const flag = `--${key.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`)}`;
    const help = uses.map(
      ({ format, label, choices }) => `${format}: ${label}${choices ? ` (${choices.join(', ')})` : ''}`,
    );
    if (uses[0]!.choices) command.option(`${flag} <n>`, help.join('; '), parseCount);
    else command.option(flag, help.join('; '));
  }
}

export function register(program: Command): void {
  const formats = writableDrivers().map(({ format }) => format);
  const command = program
    .command('mkfs')
    .description('make a new image with one volume')
    .addArgument(new Argument('<format>', 'the volume’s format').choices(formats))
    .argument('<image>', 'the file to make')
    .option('-s, --size <bytes>', 'its size, such as 128M or 2G (default: the format’s usual size)', parseSize)
    .option('-L, --label <text>', 'the volume’s label')
    .option('--from <dir>', 'fill it with the content of this folder')
    .option('--overwrite', 'replace a file that is already there')
    .option('--json', 'print the summary as JSON')
    .action((format: string, image: string, flags: Flags) => {
      try {
        makeImage(format, image, flags);
      } catch (error) {
        if (!(error instanceof StrataError)) throw error;
        throw new StrataError(error.message.replace('ask to overwrite it', 'use --overwrite'), error.code);
      }
    });
  addSettingFlags(command);
}
