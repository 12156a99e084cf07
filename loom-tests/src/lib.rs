//! The models are in `tests/`, and exist only under `--cfg loom`.
