import { Module } from '@nestjs/common';
import { TrustModule } from '../../trust/trust.module.js';
import { IdentitiesController } from './identities.controller.js';
import { Identities } from './identities.js';

@Module({ imports: [TrustModule], controllers: [IdentitiesController], providers: [Identities], exports: [Identities] })
export class IdentitiesModule {}
