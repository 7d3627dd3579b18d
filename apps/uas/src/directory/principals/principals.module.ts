import { Module } from '@nestjs/common';
import { PathsController } from './paths.controller.js';
import { PrincipalsController } from './principals.controller.js';

@Module({ controllers: [PathsController, PrincipalsController] })
export class PrincipalsModule {}
