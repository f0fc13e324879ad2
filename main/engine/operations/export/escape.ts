import { isPlainText } from '../../../../shared/text';

const UNSAFE = /[\p{Cc}\p{Cs}\p{Bidi_Control}\p{Zl}\p{Zp}]/gu;

/** Writes controls, bidirectional marks and lone surrogates as `\uXXXX`. */
export function escapeControls(text: string): string {
  if (isPlainText(text)) return text;
  return text.replace(UNSAFE, (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, '0')}`);
}

/** One line of JSON that parses to exactly `value`, yet holds nothing that a terminal would act on. */
export function toJson(value: unknown): string {
  return escapeControls(JSON.stringify(value));
}
