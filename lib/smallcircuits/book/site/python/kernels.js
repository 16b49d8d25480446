// The arrays of the kernels that javascript.py translates. This file is a part of the worker.
self.compileKernel = (source) => {
  const wholes = new WeakMap(); // The shape of each array, and its numbers in one row.

  // JavaScript would otherwise turn an array into text, or into NaN.
  const refuse = () => {
    throw new TypeError("a portable kernel cannot do arithmetic on a whole array");
  };
  Float64Array.prototype.valueOf = refuse;

  const sizeOf = (shape) => shape.reduce((a, b) => a * b, 1);
  const shaped = (shape, flat) => {
    const { buffer } = flat;
    let next = flat.byteOffset;
    const rows = (axis) => {
      const length = shape[axis];
      if (axis === shape.length - 1) return new Float64Array(buffer, (next += 8 * length) - 8 * length, length);
      const array = Object.assign([], { valueOf: refuse });
      while (array.length < length) array.push(rows(axis + 1));
      return array;
    };
    const array = rows(0);
    wholes.set(array, [shape, flat]);
    return array;
  };

  const numpy = {
    zeros: (shape) => shaped([shape].flat(), new Float64Array(sizeOf([shape].flat()))),
    array: (list) => shaped([list.length], Float64Array.from(list)),
    shape: (array) => wholes.get(array)[0],
    copy: (array) => shaped(wholes.get(array)[0], wholes.get(array)[1].slice()),
    sum: (array) => wholes.get(array)[1].reduce((a, b) => a + b, 0),
    dot(left, right, out) {
      for (let i = 0; i < out.length; i++) {
        const [weights, row] = [left[i], out[i]];
        for (let k = 0; k < row.length; k++) {
          let total = 0;
          for (let j = 0; j < weights.length; j++) total += weights[j] * right[j][k];
          row[k] = total;
        }
      }
    },
  };
  const kernel = new Function(...Object.keys(numpy), `"use strict"; ${source}`)(...Object.values(numpy));

  /** The arguments lie one after another in Python's `flat`. Gives each result's shape and numbers. */
  return (layout, flat) => {
    const buffer = flat.getBuffer("f64");
    let first = buffer.offset;
    const taken = (shape) => {
      if (shape.parts) return shape.parts.map(taken);
      if (!shape.length) return buffer.data[first++];
      return shaped(shape, buffer.data.subarray(first, (first += sizeOf(shape))));
    };
    try {
      const result = kernel(...taken(JSON.parse(layout))) ?? [];
      return (wholes.has(result) ? [result] : result).map((array) => wholes.get(array));
    } finally {
      buffer.release();
    }
  };
};
