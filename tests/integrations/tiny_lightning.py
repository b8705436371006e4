import lightning
import torch
from torch.utils.data import DataLoader

from descant.integrations.lightning import DescantCallback


class Line(lightning.LightningModule):
    """Learns y = 2x, in two batches an epoch."""

    def __init__(self, lr):
        super().__init__()
        self.lr, self.slope = lr, torch.nn.Parameter(torch.zeros(1))

    def training_step(self, x):
        return ((self.slope * x - 2 * x) ** 2).mean()

    def validation_step(self, x):
        self.log("val_loss", self.training_step(x), sync_dist=True, batch_size=len(x))

    def configure_optimizers(self):
        return torch.optim.SGD(self.parameters(), self.lr)

    def train_dataloader(self):
        return DataLoader(torch.ones(8), batch_size=4 // self.trainer.world_size)

    val_dataloader = train_dataloader


def trainer(trial, metric="val_loss", package=lightning, **options):
    quiet = dict.fromkeys(("logger", "enable_checkpointing", "enable_progress_bar", "enable_model_summary"), False)
    callbacks = [DescantCallback(trial, metric)]
    return package.Trainer(accelerator="cpu", callbacks=callbacks, **quiet | {"max_epochs": 4} | options)
