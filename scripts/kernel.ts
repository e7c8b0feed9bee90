/** `npm run kernel` compiles lib/formats/kernel/assembly/ into the module that the product loads. */
import { writeFileSync } from 'node:fs';
import { compileKernel, KERNEL_FILE } from './kernel-module.js';
import { runScript } from './main.js';

await runScript(() => writeFileSync(KERNEL_FILE, compileKernel()));
