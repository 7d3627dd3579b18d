import { Module } from '@nestjs/common';
import { KeysModule } from '../../storage/keys/keys.module.js';
import { Holders } from './holders.js';
import { LinksController } from './links.controller.js';

@Module({ imports: [KeysModule], controllers: [LinksController], providers: [Holders], exports: [Holders] })
export class LinksModule {}
