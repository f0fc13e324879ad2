import { faultyWorker, holdClock } from '../service/faults';
import { launch } from '../support/desktop';
import { native } from '../support/native';
import { scratch } from '../support/scratch';
import { expectText, fatVolume, filesView } from './fixture';

const fresh = scratch();
const worker = faultyWorker(fresh);
let desktop, page, files, card;

/** Runs in the main process. */
function useWorker(_, file) {
  const threads = process.mainModule.require('node:worker_threads');
  threads.Worker = class extends threads.Worker {
    constructor(_real, options) {
      super(file, options);
    }
  };
}

beforeAll(async () => {
  card = fatVolume(fresh('card.img'), { 'docs/a.txt': 'text', 'b.txt': 'more' });
  desktop = await launch({ size: [1280, 720] });
  page = desktop.page;
  files = filesView(page);
  await desktop.main(useWorker, worker.file);
  await desktop.main(holdClock);
  await desktop.answerDialog(card);
  await desktop.menu('open');
  await files.row('docs').waitFor();
  await desktop.menu('toggleEditing');
  await page.getByRole('switch', { name: 'Editing', checked: true }).waitFor();
  await newFolder('kept');
  await files.expectSelected(['kept']);
});
afterAll(() => desktop?.close());
afterEach(() => expect(desktop.errors.splice(0)).toEqual([]));

const job = (name) => page.getByRole('region', { name: 'Jobs' }).getByRole('listitem', { name });

async function newFolder(name) {
  await desktop.menu('newFolder');
  await page.getByRole('dialog').getByLabel('Name').fill(name);
  await page.keyboard.press('Enter');
}

test('a job whose thread is stuck fails, and can be started again', async () => {
  worker.arm('check', 'hang');
  await desktop.menu('check');
  await worker.struck();
  await desktop.main(() => globalThis.passSeconds(33));
  await expectText(job(/^Check/), /stuck for 30 seconds\. Its results are incomplete.* No edit is lost/);
  await desktop.menu('check');
  await expectText(job(/^Check/).first(), /The volume is clean/);
});

test('a reader that crashes costs one answer', async () => {
  worker.arm('sniff', 'exit');
  await files.row('b.txt').click();
  await expectText(job(/^Read /), /crashed \(exit code 3\)\. It was restarted, and only some bytes could not be read/);
  await files.folder('docs').click();
  await files.expectNames(['a.txt']);
  await desktop.menu('back');
});

test('a writer that crashes costs its edit, and what was staged before is committed', async () => {
  worker.arm('newFolder', 'exit', { after: 'writeSync', file: 'strata-stage' });
  await newFolder('lost');
  await expectText(page.getByRole('dialog'), /This edit was cut short\. What was staged \(1 step\) is kept/);
  await page.keyboard.press('Escape');
  await desktop.answerQuestion('Commit');
  await desktop.menu('toggleEditing');
  await page.getByRole('switch', { name: 'Editing', checked: false }).waitFor();
  expect(String(native('mdir', ['-b', '-i', card])).match(/kept|lost/g)).toEqual(['kept']);
});
