"""Adding, naming and measuring regions and cutoffs. They are also dragged on the plot."""

from dataclasses import replace
from functools import partial
from itertools import count

from PySide6.QtCore import Signal
from PySide6.QtWidgets import QWidget

from upen_desktop.analysis.regions import BAND_PRESETS, Region, cutoff_regions
from upen_desktop.errors import SettingsError
from upen_desktop.gui.panels.markup import markup_label, quantities_html
from upen_desktop.gui.panels.tables import ShortTable
from upen_desktop.gui.plots.canvas.scale import grid_scales
from upen_desktop.gui.plots.regions import region_colour
from upen_desktop.gui.state import edits
from upen_desktop.gui.state.document import Document
from upen_desktop.gui.toolkit import theme
from upen_desktop.gui.toolkit.widgets import (
    Choice,
    Field,
    NumberField,
    button,
    column,
    form,
    holder,
    label,
    restyle,
    row,
    set_message,
)
from upen_desktop.nmr.units import as_shown, shown_unit
from upen_desktop.quality.quantities import by_owner
from upen_desktop.samples.entry import Entry

_TOOLS = {
    "Range": "Drag across the distribution.",
    "Cutoff": "Click on the distribution.",
    "Rectangle": "Drag on the map, from corner to corner.",
    "Polygon": "Click each corner on the map, then the first again.",
}


class _CutoffsField(NumberField):
    """Several positive numbers."""

    def parsed(self, text: str) -> tuple[float, ...]:
        values = sorted(map(super().parsed, text.replace(", ", " ").replace(";", " ").split()))
        if not all(1e-30 < value < 1e30 for value in values):
            raise ValueError(text)
        return tuple(values)

    def written(self, value: tuple[float, ...], digits: int = 4) -> str:
        return "; ".join(f"{cutoff * self.factor:.{digits}g}" for cutoff in value)


class RegionsPanel(QWidget):
    tool_chosen = Signal(str)  # empty for none
    _entry: Entry  # no control can be reached before one is presented

    def __init__(self, document: Document) -> None:
        super().__init__()
        self._document = document
        self._regions: list[Region] = []
        self._bands: tuple[Region, ...] = ()
        self._pick_last = False
        self.adders = {
            t: button(f"+ {t}", partial(self._on_tool, t), f"Press this. {how}", checkable=True)
            for t, how in _TOOLS.items()
        }
        self.how, self._cutoffs_title = label(role="check", wrap=True, visible=False), label()
        tip = "The cutoffs, parted by semicolons or spaces."
        self.cutoffs = _CutoffsField("Cutoffs", tip=tip, value_entered=self._on_cutoffs)
        presets = {None: "Preset"} | {title: title for title in BAND_PRESETS}
        self.preset = Choice(presets, "Cutoffs with named bands.", chosen=self._on_preset)
        self._cutoffs_row = holder(row(self._cutoffs_title, (self.cutoffs, 1), self.preset))
        self.table = ShortTable("Regions")
        self.table.picked.connect(self._show_chosen)
        self.name = Field("Name", value_entered=self._on_renamed)
        self.remove = button("Remove", self._remove, role="small")
        self._form = form({"Name": row(self.name, self.remove)})
        self.limits = [[NumberField("From"), NumberField("To")] for _ in range(2)]
        self._limit_titles = [label(), label()]
        for title, fields in zip(self._limit_titles, self.limits, strict=True):
            self._form.addRow(title, row(fields[0], label("to"), fields[1]))
            for field in fields:
                field.entered.connect(partial(self._on_limit, field))
        self._editor, self.details = holder(self._form), markup_label()
        parts = self.how, self._cutoffs_row, self.table, self._editor, self.details
        self.setLayout(column(row(*self.adders.values(), None), *parts))

    @property
    def _chosen(self) -> Region | None:
        """The region chosen in the table, where the bands follow the regions."""
        place = self.table.chosen
        return self._regions[place] if place is not None and place < len(self._regions) else None

    def present(self, entry: Entry) -> None:
        self._entry, scales = entry, grid_scales(entry.measurement.kernels)
        is_curve = len(scales) == 1
        for title, adder in self.adders.items():
            adder.setVisible((title in ("Range", "Cutoff")) == is_curve)
            adder.setEnabled(entry.result is not None)
        unit, self.cutoffs.factor = shown_unit(scales[0].si_unit)
        self._cutoffs_row.setVisible(is_curve)
        self.preset.setVisible(scales[0].title == "T2")
        self.cutoffs.show_value(entry.cutoffs, "such as 3; 33" if unit == "ms" else "such as 1e-10")
        self._cutoffs_title.setText(f"Cutoffs ({unit})")
        numbered = [each for each in enumerate(entry.regions) if each[1].dimensions == len(scales)]
        self._regions = [region for _, region in numbered]
        cutoffs = entry.cutoffs if is_curve else ()
        self._bands = between = cutoff_regions(cutoffs, entry.measurement.kernels[0], entry.bands)
        owners = list(by_owner(entry.quantities, "region").values())
        rows = [[region.name, "", ""] for region in (*self._regions, *between)]
        for cells, numbers in zip(rows, owners, strict=False):
            means = [each.text for each in numbers if each.key.startswith("log_mean")]
            cells[1:] = means[-1], next(each.text for each in numbers if each.key == "share")
        colours = [region_colour(number, theme.colours()) for number, _ in numbered]
        self.table.fill(["", f"{scales[-1].title} log-mean", "Share"], rows, colours)
        if self._pick_last and self._regions:
            self._pick_last = False
            self.table.selectRow(len(self._regions) - 1)
        self._show_chosen()

    def _show_chosen(self) -> None:
        entry, place, region = self._entry, self.table.chosen, self._chosen
        owners = list(by_owner(entry.quantities, "region").values())
        numbers = owners[place] if place is not None and place < len(owners) else []
        set_message(self.details, quantities_html(numbers, theme.colours().muted))
        name = "" if place is None else [*self._regions, *self._bands][place].name
        self._editor.setVisible(place is not None)
        self.remove.setVisible(region is not None)
        self.name.show_value(name)
        bounds = region.bounds if region else ()
        scales = grid_scales(entry.measurement.kernels)
        for axis, (title, fields) in enumerate(zip(self._limit_titles, self.limits, strict=True)):
            self._form.setRowVisible(title, axis < len(bounds))
            if axis < len(bounds):
                title.setText(scales[axis].label)
                for field, end in zip(fields, bounds[axis], strict=True):
                    field.factor = shown_unit(scales[axis].si_unit)[1]
                    field.show_value(end)

    def _on_tool(self, tool: str) -> None:
        tool = tool if self.adders[tool].isChecked() else ""
        self.tool_chosen.emit(tool)
        self._show_tool(tool)

    def _show_tool(self, tool: str) -> None:
        for title, adder in self.adders.items():
            adder.setChecked(title == tool)
        set_message(self.how, f"{_TOOLS[tool]} Esc gives up." if tool else "")

    def add_sketch(self, tool: str, points: list[tuple[float, float]]) -> None:
        """What was drawn on the plot, where a map's first axis is y."""
        self._show_tool("")
        if not points:
            return
        x, y = (tuple(map(as_shown, values)) for values in zip(*points, strict=True))
        if tool == "Cutoff":
            edits.change_cutoffs(self._document, tuple(sorted({*self._entry.cutoffs, *x})))
            return
        taken = {region.name for region in self._regions}
        name = next(name for n in count(1) if (name := f"Region {n}") not in taken)
        if tool == "Polygon":
            region = Region(name, corners=tuple(zip(y, x, strict=True)))
        else:
            region = Region(name, ((y[0], y[1]), (x[0], x[1]))[tool == "Range" :])
        self._pick_last = True
        edits.change_region(self._document, None, region)

    def _remove(self) -> None:
        edits.change_region(self._document, self._chosen, None)

    def _on_preset(self, title: str | None) -> None:
        self.preset.show_value(None)
        if title is not None:
            edits.change_bands(self._document, *BAND_PRESETS[title])

    def _on_renamed(self, name: str | None) -> None:
        entry, place = self._entry, self.table.chosen
        if (region := self._chosen) and name:
            edits.change_region(self._document, region, replace(region, name=name))
        elif region is None and place is not None:
            names = dict(enumerate(entry.bands)) | {place - len(self._regions): name or ""}
            every = tuple(names.get(band, "") for band in range(len(self._bands)))
            edits.change_bands(self._document, entry.cutoffs, every)

    def _on_limit(self, field: NumberField) -> None:
        if (region := self._chosen) is not None:
            bounds = [[each.value for each in ends] for ends in self.limits[: len(region.bounds)]]
            try:
                edits.change_region(self._document, region, replace(region, bounds=bounds))  # type: ignore[arg-type]
            except SettingsError:
                restyle(field, "invalid", True)

    def _on_cutoffs(self, cutoffs: tuple[float, ...] | None) -> None:
        edits.change_cutoffs(self._document, cutoffs or ())
