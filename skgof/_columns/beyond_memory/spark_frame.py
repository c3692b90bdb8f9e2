"""A Spark DataFrame, classic or of Spark Connect, in the form in which its rows go to Python."""

import re
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from typing import Any

import narwhals.stable.v2 as nw

from skgof._columns.arrow import is_instance
from skgof._columns.table import check_width
from skgof._extras import import_extra

# These would reach Arrow as their inner workings, or not at all.
_OPAQUE = ("VariantType", "VectorUDT", "YearMonthIntervalType")


@dataclass(frozen=True)
class SparkFrame:
    """`rows` has names of our own, since `mapInArrow` fails on one with a dot or that comes twice.

    Where it `is_kept`, each reading finds the same rows in the same places.
    """

    rows: Any
    names: list[str]
    is_kept: bool

    @classmethod
    def of(cls, X: Any) -> "SparkFrame":
        """Wrap anything that `is_spark`."""
        for module in ("pandas", "pyarrow"):  # pyspark asks for them only deep inside a query
            import_extra(module, "spark")
        if is_instance(X, "pyspark.pandas", "DataFrame"):
            X = X.spark.frame()
        if X.isStreaming:
            raise TypeError(
                "X is a streaming Spark DataFrame, which has no end. Pass each of its batches "
                "to count, test or update, from X.writeStream.foreachBatch."
            )
        fields = X.schema.fields
        check_width(len(fields))
        kinds = {f"c{at}": type(field.dataType).__name__ for at, field in enumerate(fields)}
        rows = X.toDF(*kinds)
        if changed := {n: _plain(rows[n], kind) for n, kind in kinds.items() if kind in _OPAQUE}:
            rows = rows.withColumns(changed)
        return cls(rows, [field.name for field in fields], _is_cached(X))

    @contextmanager
    def kept(self) -> Iterator["SparkFrame"]:
        """Keep the rows on the executors' disks, so that the query runs once.

        Even a plain sort cuts its partitions elsewhere each time that it runs.
        """
        if self.is_kept:
            yield self
            return
        from pyspark import StorageLevel
        from pyspark.errors import PySparkException

        # Spark finds a cache by its plan. With a plan of our own, we release nobody else's.
        rows = self.rows.where(f"'{uuid.uuid4()}' IS NOT NULL")
        try:
            rows.persist(StorageLevel.DISK_ONLY)
        except PySparkException:  # a service may forbid it; partitions that change are still seen
            rows = None
        try:
            yield replace(self, rows=self.rows if rows is None else rows, is_kept=True)
        finally:
            if rows is not None:
                rows.unpersist()


def _is_cached(frame: Any) -> bool:
    from pyspark.errors import PySparkException

    try:
        level = frame.storageLevel
    except PySparkException:
        return False
    return bool(level.useMemory or level.useDisk)


def _plain(column: Any, kind: str) -> Any:
    if kind == "VariantType":
        return column.cast("string")
    if kind == "YearMonthIntervalType":
        return column.cast("interval month").cast("int")
    from pyspark.ml.functions import vector_to_array
    from pyspark.sql.functions import when

    return when(column.isNotNull(), vector_to_array(column))  # it raises on a null


def as_the_user_sees(table: Any, names: list[str]) -> Any:
    """Give an executor's Arrow table its own names, and zones that Python knows."""
    pyarrow = nw.dependencies.get_pyarrow()
    columns = [
        column.cast(pyarrow.timestamp(column.type.unit, python_zone(zone)))
        if (zone := getattr(column.type, "tz", None))
        else column
        for column in table.columns
    ]
    return pyarrow.table(columns, names=names)


def python_zone(zone: str) -> str:
    """Respell the offsets that Java takes for a session's zone.

    >>> [python_zone(zone) for zone in ("GMT+8", "UTC-03:30", "Z", "Etc/GMT+8")]
    ['+08:00', '-03:30', 'UTC', 'Etc/GMT+8']
    """
    if offset := re.fullmatch(r"(?:GMT|UTC?)?([+-])(\d\d?)(?::?(\d\d))?", zone):
        return f"{offset[1]}{int(offset[2]):02}:{offset[3] or '00'}"
    return "UTC" if zone in ("Z", "UT") else zone
