import { madeFolder } from '../support/containers';
import { launch } from '../support/desktop';
import { native } from '../support/native';
import { scratch } from '../support/scratch';
import { expectText, fatVolume } from './fixture';

const fresh = scratch();
let desktop;
afterAll(() => desktop?.close());

test('the window asks for a backing file that it may not follow, and reads the one that is chosen', async () => {
  const [base, vm] = [madeFolder(fresh()), madeFolder(fresh())];
  fatVolume(`${base}/disk.img`, { 'right.txt': 'the real parent' });
  fatVolume(`${vm}/disk.img`, { 'wrong.txt': 'an unrelated disk' });
  native('qemu-img', ['create', '-f', 'qcow2', '-b', `${base}/disk.img`, '-F', 'raw', `${vm}/overlay.qcow2`]);
  desktop = await launch();
  const { page } = desktop;
  await desktop.answerDialog(`${vm}/overlay.qcow2`);
  await desktop.answerQuestion('Choose File…');
  await desktop.answerDialog(`${base}/disk.img`);
  await page
    .getByRole('button', { name: /^Open (an )?image/i })
    .first()
    .click();
  await expectText(page.getByRole('listbox', { name: 'Files', exact: true }), 'right.txt');
  const questions = (await desktop.dialogs()).filter(({ kind }) => kind === 'message');
  expect(questions).toMatchObject([{ message: expect.stringMatching(/“overlay.qcow2” needs “.*disk.img”/) }]);
  expect(await page.getByRole('treeitem', { name: /overlay/ }).count()).toBe(1);
  expect(desktop.errors).toEqual([]);
}, 120_000);
