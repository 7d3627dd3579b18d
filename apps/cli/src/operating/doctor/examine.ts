import { isProblem, messageOf } from '#problem';
import { type Layout, layOut } from '../configuration/layout.js';
import { loadConfiguration, type LoadedConfiguration } from '../configuration/load.js';
import { checkBlobStore } from './blob-store.js';
import { checkCertificates } from './certificates.js';
import { checkDatabase } from './database.js';
import { checkDisks } from './disks.js';
import { checkFederation } from './federation.js';
import { failed, type Finding, fine } from './finding.js';
import { Prober } from './prober.js';
import { checkSecretFiles } from './secret-files.js';

export interface Examination {
  file?: string;
  env: NodeJS.ProcessEnv;
  account?: string;
}

/** One check that breaks must not hide what the others found. */
async function run([subject, check]: [string, () => Promise<Finding[]>]): Promise<Finding[]> {
  try {
    return await check();
  } catch (error) {
    return [failed(subject, `The check did not finish: ${messageOf(error)}`, 'Put that right, and run it again.')];
  }
}

export async function examine({ file, env, account }: Examination): Promise<Finding[]> {
  let loaded: LoadedConfiguration;
  let layout: Layout;
  try {
    loaded = loadConfiguration(file, env);
    layout = layOut(loaded.configuration);
  } catch (error) {
    if (!isProblem(error)) throw error;
    return [failed('configuration', error.message, 'Correct it. Nothing else can be checked until then.')];
  }
  const { configuration } = loaded;
  const prober = new Prober(configuration);
  const services = Object.entries(layout.urls);
  const checks = {
    secrets: () => checkSecretFiles(loaded, file),
    database: () => checkDatabase(loaded, layout),
    disk: () => checkDisks(loaded),
    certificates: () => checkCertificates(configuration, layout),
    services: async () => (await Promise.all(services.map(([name, url]) => prober.service(name, url)))).flat(),
    'peers and DCs': () => checkFederation(configuration.domain, layout, prober, account),
  };
  const findings = await Promise.all(Object.entries(checks).map(run)).finally(() => prober.close());
  // Last, because it may start the embedded database for a moment, which the other checks must not find.
  findings.push(await run(['blob store', () => checkBlobStore(loaded)]));
  return [fine('configuration', `It is valid, for ${configuration.domain}.`), ...findings.flat()];
}
