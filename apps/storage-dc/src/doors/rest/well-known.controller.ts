import { Controller, Get } from '@nestjs/common';
import { Access, anyone, ServiceSettings } from '#service';
import { StorageDcConfiguration } from '../../settings/options.js';

@Controller()
export class WellKnownController {
  constructor(
    private readonly settings: ServiceSettings,
    private readonly configuration: StorageDcConfiguration,
  ) {}

  /** A share link's address does not name its domain, which a client needs in order to pass it on or revoke it. */
  @Get('/.well-known/hansa-dc')
  @Access(anyone)
  describe(): { domain: string; s3Url?: string } {
    const { s3 } = this.configuration;
    const { protocol, hostname } = new URL(this.settings.url);
    return {
      domain: this.settings.domain,
      s3Url: s3 && (s3.url ?? new URL(`${protocol}//${hostname}:${s3.port}`).origin),
    };
  }
}
