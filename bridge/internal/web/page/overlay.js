// The overlay is drawn from the XML that the VMS gets, and from nothing else.

import { byId } from "./dom.js";

const colours = { Human: "#3df5c8", Vehicle: "#ffd23f", HumanFace: "#ff8fe0", Fire: "#ff6b57" };

const numbers = (element, ...names) => names.map(name => Number(element.getAttribute(name)));

function readObject(object) {
  const box = object.querySelector("BoundingBox"), type = object.querySelector("Class > Type");
  const name = (object.querySelector("VehicleInfo > Type") ?? type)?.textContent;
  const likelihood = type ? numbers(type, "Likelihood")[0] : 1;
  return {
    box: box && numbers(box, "left", "top", "right", "bottom"),
    polygon: [...object.querySelectorAll("Polygon > Point")].map(point => numbers(point, "x", "y")),
    colour: Object.hasOwn(colours, type?.textContent) ? colours[type.textContent] : "#9ecbff",
    label: [name, "#" + object.getAttribute("ObjectId"), likelihood < 1 && Math.round(likelihood * 100) + "%", object.querySelector("PlateNumber")?.textContent]
      .filter(Boolean).join(" "),
  };
}

function unpackBits(base64) {
  const packed = Uint8Array.from(atob(base64), c => c.charCodeAt(0)), bytes = [];
  for (let i = 0; i < packed.length;) {
    const n = packed[i++];
    if (n < 128) bytes.push(...packed.subarray(i, i += n + 1));
    if (n > 128) bytes.push(...Array(257 - n).fill(packed[i++]));
  }
  return bytes;
}

function readGrid(cells) {
  const frame = cells.closest("Frame");
  return {
    size: numbers(cells, "Columns", "Rows"), bits: unpackBits(cells.getAttribute("Cells")),
    origin: numbers(frame.querySelector("Translate"), "x", "y"), step: numbers(frame.querySelector("Scale"), "x", "y"),
  };
}

// readScene returns null for a document of events alone.
export function readScene(xml) {
  return xml.querySelector("Frame") && {
    objects: [...xml.querySelectorAll("Frame > Object")].map(readObject).filter(object => object.box),
    grids: [...xml.querySelectorAll("MotionInCells")].map(readGrid),
  };
}

export function draw(scene) {
  const canvas = byId("overlay"), width = canvas.clientWidth, height = canvas.clientHeight;
  Object.assign(canvas, { width: width * devicePixelRatio, height: height * devicePixelRatio });
  const pen = canvas.getContext("2d");
  pen.scale(devicePixelRatio, devicePixelRatio);
  const at = (x, y) => [(x + 1) / 2 * width, (1 - y) / 2 * height];

  pen.fillStyle = "#ffffff30";
  for (const { size: [columns, rows], bits, origin, step } of scene?.grids ?? []) {
    for (let cell = 0; cell < columns * rows; cell++) {
      if (!(bits[cell >> 3] & 0x80 >> cell % 8)) continue;
      const corner = at(origin[0] + cell % columns * step[0], origin[1] + Math.floor(cell / columns) * step[1]);
      pen.fillRect(...corner, Math.max(step[0] * width / 2 - 1, 1), Math.max(-step[1] * height / 2 - 1, 1));
    }
  }

  pen.font = "600 12px system-ui, sans-serif";
  for (const { box, polygon, colour, label } of scene?.objects ?? []) {
    const [left, top] = at(box[0], box[1]), [right, bottom] = at(box[2], box[3]);
    Object.assign(pen, { strokeStyle: colour, fillStyle: colour, lineWidth: 2 });
    pen.strokeRect(left, top, right - left, bottom - top);
    pen.beginPath();
    for (const point of polygon) pen.lineTo(...at(...point));
    pen.closePath();
    pen.lineWidth = 1;
    pen.stroke();

    const length = pen.measureText(label).width + 10, x = Math.min(left - 1, width - length), y = Math.max(top - 18, 0);
    pen.fillRect(x, y, length, 18);
    pen.fillStyle = "#0b0f13";
    pen.fillText(label, x + 5, y + 13);
  }
}
