import fs from 'node:fs';
import { strata } from '../support/cli';
import { launch } from '../support/desktop';
import { sha256 } from '../support/random';
import { scratch } from '../support/scratch';
import { filesView } from './fixture';

jest.setTimeout(120_000);
const fresh = scratch();

function patchedVolume() {
  const image = fresh('work.img');
  strata(['mkfs', 'lfs', image, '--size', '100M']);
  strata(['put', image, __filename, '/a.txt']);
  strata(['patch', image, 90 * 2 ** 20, 'abcd']);
  return image;
}

test('the command line notes the lost undo once, and succeeds', () => {
  const image = patchedVolume();
  const stderr = expect.stringMatching(/^strata: note: .*commit 1 \("Patch.*can no longer be undone\n$/);
  expect(strata(['rm', image, '/a.txt'])).toMatchObject({ status: 0, stderr });
  expect(strata(['mkdir', image, '/b'])).toMatchObject({ status: 0, stderr: '' });
});

test('the window writes nothing while read-only, and asks before an edit costs an undo', async () => {
  const image = patchedVolume();
  const hash = () => sha256(fs.readFileSync(image));
  const before = hash();
  const desktop = await launch({ images: [image] });
  try {
    const { page } = desktop;
    const files = filesView(page);
    const button = (name) => page.getByRole('button', { name, exact: true });
    await files.row('a.txt').waitFor();
    await desktop.menu('view:history');
    await page.getByRole('button', { name: /^Commits/ }).click();
    await page.getByText(/^Patch 2 bytes/).waitFor();
    for (const name of ['Undo last commit…', 'Clear journal…']) expect(await button(name).isDisabled()).toBe(true);
    await page.getByRole('switch', { name: 'Editing' }).click();
    await button('Undo last commit…').click({ trial: true });

    await desktop.menu('view:files');
    const deleteFile = async (answer) => {
      await desktop.answerQuestion(answer);
      await files.row('a.txt').click();
      await page.keyboard.press('Delete');
      await button('Delete').click();
    };
    await deleteFile('Cancel');
    let shown = [];
    while (shown.length === 0) shown = await desktop.dialogs();
    expect(JSON.stringify(shown)).toMatch(/Patch 2 bytes.*can no longer be undone/);
    expect(hash()).toBe(before);
    expect(strata(['undo', image, '--list', '--json']).lines()[0].blocked).toBeUndefined();
    await deleteFile('Edit Anyway');
    await files.row('a.txt').waitFor({ state: 'detached' });
    expect(desktop.errors).toEqual([]);
  } finally {
    await desktop.close();
  }
});
