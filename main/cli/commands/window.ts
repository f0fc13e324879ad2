import type { Command } from 'commander';
import { attempt, StrataError } from '../../engine/core/errors';
import { walk } from '../../engine/fs/api/walk';
import { asShown } from '../../engine/graph/choose';
import { hasDisplay, openWindow } from '../../launcher';
import { openDisk } from '../image';
import { graphOf } from '../layers';
import { print, tell } from '../output';
import { printSummary } from './info';

const MAX_LISTED = 200;

function printFiles(image: string): void {
  const disk = openDisk(image);
  const graph = graphOf(disk, {});
  const shown = graph.allVolumes.map((volumeInfo) => asShown(graph, volumeInfo));
  printSummary(image, disk, graph, shown, false);
  for (const volumeInfo of shown.filter(({ format }) => format !== null)) {
    print();
    print(`Files of volume ${volumeInfo.index}`);
    const report = graph.system(volumeInfo.device).reporter(volumeInfo);
    attempt(report, `volume ${volumeInfo.index}`, () => {
      let count = 0;
      for (const { path, node } of walk({ path: '/', node: graph.mount(volumeInfo).volume.root }, { report })) {
        if (++count > MAX_LISTED) return print(`  … and more; "strata ls -r" lists them all`);
        print(`  ${path}${node.type === 'dir' ? '/' : ''}`);
      }
    });
  }
}

async function open(images: string[]): Promise<void> {
  if (hasDisplay()) {
    return openWindow(__dirname, images).catch((error: Error) => {
      throw new StrataError(error.message);
    });
  }
  tell('strata: there is no display, so the window cannot open.');
  for (const image of images) printFiles(image);
  tell(`The command line does the same work: run "node ${__filename} --help".`);
}

export function register(program: Command): void {
  program
    .command('window', { isDefault: true })
    .description('open the window, which "strata [IMAGE]" does too')
    .argument('[images...]', 'image files or block devices')
    .action(open);
}
