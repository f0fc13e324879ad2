/** Runs `act`, and closes `opened` if it throws. If it returns, its result is responsible for closing `opened`. */
export function closingOnError<T>(opened: { close(): void }, act: () => T): T {
  try {
    return act();
  } catch (error) {
    opened.close();
    throw error;
  }
}
