// A service with a type that holds itself, which none of Hansa's has. Its argument is its settings as JSON.
import { Module } from '@nestjs/common';
import { Field, ObjectType, Query, Resolver } from '@nestjs/graphql';
import { GraphqlApiModule } from '#graphql-api';
import { Access, anyone, createLog, startService } from '#service';

class Box {
  label = 'found';
  inner = this;
}
Field(() => String)(Box.prototype, 'label');
Field(() => Box)(Box.prototype, 'inner');
ObjectType()(Box);

class Boxes {
  inner() {
    return new Box();
  }
}
for (const decorate of [Access(anyone), Query(() => Box)])
  decorate(Boxes.prototype, 'inner', Object.getOwnPropertyDescriptor(Boxes.prototype, 'inner'));
Resolver()(Boxes);

class Nesting {}
Module({ imports: [GraphqlApiModule], providers: [Boxes] })(Nesting);

const { masterKey, ...settings } = JSON.parse(process.argv[2]);
await startService(
  { ...settings, masterKey: Buffer.from(masterKey), log: createLog('error', process.stderr) },
  { name: 'uas', entities: [], migrations: [], imports: [Nesting] },
);
process.stdout.write('ready\n');
