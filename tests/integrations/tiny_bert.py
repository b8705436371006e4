from transformers import BertConfig, BertForSequenceClassification, Trainer, TrainingArguments

ROWS = [{"input_ids": [1 + row % 2] * 3, "labels": row % 2} for row in range(8)]


def model(trial=None):
    sizes = {"vocab_size": 4, "num_hidden_layers": 1, "num_attention_heads": 1, "intermediate_size": 4}
    sizes |= {"hidden_dropout_prob": 0, "attention_probs_dropout_prob": 0}
    width = trial.params.get("width", 8) if trial else 8
    return BertForSequenceClassification(BertConfig(hidden_size=width, max_position_embeddings=4, **sizes))


def trainer(folder, model_init=model, compute_metrics=None, **arguments):
    usual = {"num_train_epochs": 4, "per_device_train_batch_size": 4, "eval_strategy": "epoch", "save_strategy": "no"}
    args = TrainingArguments(str(folder), use_cpu=True, report_to="none", disable_tqdm=True, **usual | arguments)
    return Trainer(
        model_init=model_init, args=args, train_dataset=ROWS, eval_dataset=ROWS, compute_metrics=compute_metrics
    )
