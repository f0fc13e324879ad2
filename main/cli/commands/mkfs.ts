import { Argument, type Command } from 'commander';
import { formatSize } from '../../../shared/text';
import { createImage } from '../../engine/edit/create';
import { writableDrivers } from '../../engine/edit/formats';
import { StrataError } from '../../engine/errors';
import { describeCopy } from '../edit';
import { print, printJson } from '../output';
import { parseSize } from '../parse';
import { report } from '../problems';
import { editProgress } from '../supervisor';

interface Flags {
  size?: number;
  label?: string;
  from?: string;
  overwrite?: boolean;
  json?: boolean;
}

function makeImage(format: string, image: string, { json, ...flags }: Flags): void {
  const { size, imported } = createImage(format, image, { ...flags, report, progress: editProgress('Filling') });
  if (json) return printJson({ path: image, format, size, imported });
  print(`Made ${image}: ${format}, ${formatSize(size)}${imported ? `, with ${describeCopy(imported)}` : ''}`);
}

export function register(program: Command): void {
  const formats = writableDrivers().map(({ format }) => format);
  program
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
}
