"""What Python's worker processes need when R shares their parent."""

import os
import sysconfig


def put_own_libpython_first() -> None:
    """Let a child of this Python load its own libpython, not one in the folders that R added."""
    own = sysconfig.get_config_var("LIBDIR")
    folders = os.environ.get("LD_LIBRARY_PATH")
    if own and folders and folders.split(os.pathsep)[0] != own:
        os.environ["LD_LIBRARY_PATH"] = os.pathsep.join([own, folders])


def stop_workers() -> None:
    """End joblib's idle workers, which would outlive R: it exits without Python's clean-up."""
    from joblib.externals.loky import get_reusable_executor

    pool = get_reusable_executor(reuse=True)
    getattr(pool, "terminate", pool.shutdown)()
