/** Runs `act`, which takes over what is `opened` unless it throws. */
export function closingOnError<T>(opened: { close(): void }, act: () => T): T {
  try {
    return act();
  } catch (error) {
    opened.close();
    throw error;
  }
}
