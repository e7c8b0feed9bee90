import { join } from 'node:path';
import asc from 'assemblyscript/asc';
import binaryen from 'assemblyscript/binaryen';
import { PlainError } from '../lib/core/errors.js';
import { MEMORY_BYTES } from '../lib/formats/kernel/layout.js';
import { ROOT } from './sources.js';

export const KERNEL_FILE = join(ROOT, 'lib/formats/kernel/binary.ts');

const PAGES = String(Math.ceil(MEMORY_BYTES / 65_536));
const INLINED_EXPRESSIONS = 250;
const OPTIONS = '--optimizeLevel 3 --shrinkLevel 0 --runtime stub --enable simd --noAssert --use abort=';

/** The text of `KERNEL_FILE`. It is committed, so that the product needs no compiler but `tsc`. */
export async function compileKernel(): Promise<string> {
  let binary = Buffer.alloc(0);
  const { error, stderr } = await asc.main(
    [
      ...['index.ts', '--baseDir', join(ROOT, 'lib/formats/kernel/assembly'), '--outFile', 'kernel.wasm'],
      ...['--initialMemory', PAGES, '--maximumMemory', PAGES, ...OPTIONS.split(' ')],
    ],
    { writeFile: (_, contents) => void (binary = Buffer.from(contents)) },
  );
  if (error) throw new PlainError(`The kernel does not compile.\n${stderr.toString()}`);
  const lines = inlined(binary)
    .toString('base64')
    .replace(/.{1,100}/g, '$&\n');
  return `// Made from assembly/ by \`npm run kernel\`. A test holds it to that source.\nexport const BINARY = \`\n${lines}\`;\n`;
}

/** Node.js 20 inlines no WebAssembly, and AssemblyScript only the least functions. */
function inlined(binary: Buffer): Buffer {
  const module = binaryen.readBinary(binary);
  module.setFeatures(
    binaryen.Features.SIMD128 | binaryen.Features.SignExt | binaryen.Features.NontrappingFPToInt,
  );
  binaryen.setOptimizeLevel(3);
  binaryen.setShrinkLevel(0);
  binaryen.setAlwaysInlineMaxSize(INLINED_EXPRESSIONS);
  module.runPasses(['inlining-optimizing']);
  return Buffer.from(module.emitBinary());
}
