/** For a script that runs the services. It is called before anything is installed or built. */
export function refuseWindows(command) {
  if (process.platform !== 'win32') return;
  console.error(
    `"${command}" runs Hansa's services, which do not run on Windows itself. Install WSL with "wsl --install", ` +
      'and clone and run Hansa there. For the client commands alone, "npm run build" is enough.',
  );
  process.exit(1);
}
