import { mount, unmount } from 'svelte';
import Question, { type QuestionOptions } from './Question.svelte';

/**
 * Shows a question and returns the chosen answer, or undefined for Cancel. It works even if the calling view is hidden.
 */
export function ask(options: QuestionOptions): Promise<string | undefined> {
  return new Promise((resolve) => {
    const onanswer = (answer?: string): void => {
      void unmount(question);
      resolve(answer);
    };
    const question = mount(Question, { target: document.body, props: { ...options, onanswer } });
  });
}
