import { type AasOptions, startAas } from '#aas';
import { type SecurityManagerOptions, startSecurityManager } from '#security-manager';
import type { RunningService, TlsSettings } from '#service';
import { startStorageDc, type StorageDcOptions } from '#storage-dc';
import { startUas, type UasOptions } from '#uas';
import { type Address, controlSettings, dcSettings, type DomainPlan } from './domain-plan.js';

export interface ControlOptions {
  uas?: UasOptions;
  aas?: AasOptions;
  securityManager?: SecurityManagerOptions;
}

/** Runs services, of one domain or of several, in this process. Importing it loads them all. */
export class ServiceHost {
  private readonly running: RunningService[] = [];

  /** Starts those of the UAS, the AAS and the Security Manager that the plan has. */
  async startControlServices(plan: DomainPlan, options: ControlOptions = {}): Promise<void> {
    const { uas, aas, securityManager: manager } = plan.services;
    if (uas) this.running.push(await startUas(controlSettings(plan, 'uas', uas), options.uas));
    if (aas) this.running.push(await startAas(controlSettings(plan, 'aas', aas), options.aas));
    if (manager) {
      const settings = controlSettings(plan, 'securityManager', manager);
      this.running.push(await startSecurityManager(settings, options.securityManager));
    }
  }

  replaceCertificate(tls: TlsSettings): void {
    for (const service of this.running) service.replaceCertificate(tls);
  }

  async startDc(plan: DomainPlan, id: string, address: Address, options: StorageDcOptions): Promise<void> {
    this.running.push(await startStorageDc(dcSettings(plan, id, address), options));
  }

  /** The DCs go first, so that they can tell their Security Manager. */
  async stop(graceMs: number): Promise<void> {
    const all = this.running.splice(0);
    const stopEach = (services: RunningService[]): Promise<unknown> =>
      Promise.all(services.map((service) => service.stop(graceMs)));
    await stopEach(all.filter(({ name }) => name === 'dc')).finally(() => stopEach(all));
  }
}
