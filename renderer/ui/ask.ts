import { mount, unmount } from 'svelte';
import Question, { type Asking } from './Question.svelte';

/** Gives the chosen answer, or undefined for Cancel. It shows even when the view that asks is hidden. */
export function ask(asking: Asking): Promise<string | undefined> {
  return new Promise((resolve) => {
    const onanswer = (answer?: string): void => {
      void unmount(question);
      resolve(answer);
    };
    const question = mount(Question, { target: document.body, props: { ...asking, onanswer } });
  });
}
