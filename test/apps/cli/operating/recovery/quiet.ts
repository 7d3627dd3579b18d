/** Runs a command's action in this process, and gives the JSON that it printed. */
export async function printed(action: (signal: AbortSignal) => Promise<void>) {
  let text = '';
  const stdout = jest.spyOn(process.stdout, 'write').mockImplementation((data, done) => {
    text += data;
    (done as unknown as () => void)();
    return true;
  });
  await action(new AbortController().signal).finally(() => stdout.mockRestore());
  return JSON.parse(text);
}
